import { existsSync, realpathSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { listen } from "#lib/platform/listen";
import { freePort } from "#testing/ports";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { keepSerialLineOpen, openSerialLine } from "./serial-line.ts";
import { openDeviceLine } from "./simulator/serial-line.ts";

test("a port that cannot be opened is one line with the cause and the fix", async () => {
  const file = join(scratchFolder(), "notes.txt");
  writeFileSync(file, "");
  const open = (port: string) => openSerialLine({ port, baud: 9600 }, () => {});
  await expect(open(`${file}.gone`)).rejects.toThrow("there is no such device. Plug it in");
  await expect(open(file)).rejects.toThrow("it is not a serial port");
  await expect(open(`tcp://127.0.0.1:${await freePort()}`)).rejects.toThrow("nothing listens there");
});

test("a device that is pulled out while its bytes are being handled is noticed", async () => {
  const settings = { port: join(scratchFolder(), "ttyUSB0"), baud: 115_200 };
  const device = await openDeviceLine(settings, () => {});
  cleanUpLater(device.stop);
  const line = await openSerialLine(settings, () => {
    void device.stop();
    // Stands still until it has gone, so that the next read finds it so.
    while (existsSync(terminal));
  });
  const terminal = realpathSync(settings.port);
  void device.send(Uint8Array.of(1));
  expect((await line.closed).message).toContain("the device has gone");
});

test("a device server that floods is read no faster than 250 kB a second, and nothing is lost", async () => {
  const server = createServer((socket) => socket.end(Buffer.alloc(500_000)));
  const { port } = await listen(server, "127.0.0.1:0", "the test");
  cleanUpLater(() => server.close());
  const startedMs = performance.now();
  let readBytes = 0;
  const line = await openSerialLine(
    { port: `tcp://127.0.0.1:${port}`, baud: 9600 },
    ({ length }) => (readBytes += length),
  );
  await line.closed;
  expect(readBytes).toBe(500_000);
  // Two seconds, less the first burst and the last read.
  expect(performance.now() - startedMs).toBeGreaterThan(1200);
});

test.each([
  ["hangs up", (socket) => socket.end(), undefined, true],
  ["stays connected but sends nothing", () => {}, 50, false],
])("a device server that %s is reconnected to", async (_, greet, reconnectAfterMs, isFault) => {
  const server = createServer((socket) => greet(socket.resume()));
  const { port } = await listen(server, "127.0.0.1:0", "the test");
  cleanUpLater(() => server.close());
  const stopping = new AbortController();
  const seen = { opens: 0, faults: 0 };
  const kept = keepSerialLineOpen(
    { port: `tcp://127.0.0.1:${port}`, baud: 9600 },
    {
      signal: stopping.signal,
      reconnectAfterMs,
      onData: () => {},
      onOpen: () => seen.opens++,
      onFault: () => seen.faults++,
    },
  );
  await expect.poll(() => seen.opens).toBeGreaterThan(1);
  stopping.abort();
  await kept;
  expect(seen.faults > 0).toBe(isFault);
});
