// The whole system on a simulated bus. The simulator paces its bytes by the clock, so a frame holds the line for
// as long as on a real one, and every other moment is Vigia's, the simulator's or the kernel's delay.
import { randomBytes } from "node:crypto";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { wireTimeMs } from "#devices/common/serial-line";
import { DEFAULT_BAUD, formats } from "#devices/rs485/wire";
import { frames } from "#lib/contracts/subjects/devices";
import { listen } from "#lib/platform/listen";
import { startVigia } from "#testing/cli";
import { connectBus } from "#testing/rig";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { startSystem } from "#testing/system";
import { cpuMsOf } from "./processes.ts";
import { report } from "./report.ts";

const WARM_UP_FRAMES = 5;
/** Long enough for each of 31 dead addresses to be probed. */
const MEASURED_FRAMES = 50;
const PIXELS_MS = wireTimeMs(formats.gray8.sizeBytes, DEFAULT_BAUD);

/** One live 8-bit camera at address 1, with this many addresses configured. */
async function measure(port: string, addresses: number, neighbours = { buses: {}, cameras: {} }) {
  const simulator = startVigia(["simulate", "rs485", "--port", port, "--empty"]);
  const { buses } = parse((await simulator.printed(/^# Simulating.*\n$/s))[0]);
  const wirings = Array.from({ length: addresses }, (_, index) => ({
    driver: "rs485",
    bus: "bus1",
    address: index + 1,
  }));
  const cameras = Object.fromEntries(wirings.map((wiring) => [`c${wiring.address}`, wiring]));
  const devices = { buses: { ...buses, ...neighbours.buses }, cameras: { ...cameras, ...neighbours.cameras } };
  const system = await startSystem({ centre: {}, site: { id: "bench", ...devices } });

  const { pid } = system.runFileOf("bus-gateway");
  const samples: { atMs: number; cpuMs: number }[] = [];
  const bus = await connectBus(system.runFileOf("nats").url);
  bus.subscribe(frames, { key: "c1" }, ({ monotonicMs, isDamaged }) => {
    if (!isDamaged) samples.push({ atMs: monotonicMs, cpuMs: cpuMsOf(pid) });
  });
  await expect.poll(() => samples.length).toBeGreaterThan(WARM_UP_FRAMES + MEASURED_FRAMES);
  await bus.close();
  await Promise.all([system.stop(), simulator.stop()]);
  const [first, last] = [samples[WARM_UP_FRAMES], samples[WARM_UP_FRAMES + MEASURED_FRAMES]];
  return {
    intervalMs: (last.atMs - first.atMs) / MEASURED_FRAMES,
    cpuShare: (last.cpuMs - first.cpuMs) / (last.atMs - first.atMs),
  };
}

test.each([
  ["a serial device", () => join(scratchFolder(), "ttyUSB0")],
  ["tcp://", () => "tcp://127.0.0.1:0"],
])("an RS-485 bus on %s", async (over, port) => {
  const alone = await measure(port(), 1);
  const amongTheDead = await measure(port(), 32);
  report(`Time that the line carries pixels, ${over}`, (100 * PIXELS_MS) / alone.intervalMs, {
    unit: "%",
    atLeast: 95,
  });
  report(`Frame rate kept with 31 of 32 addresses dead, ${over}`, (100 * alone.intervalMs) / amongTheDead.intervalMs, {
    unit: "%",
    atLeast: 90,
  });
  report(`The gateway's CPU for one busy bus, ${over}`, 100 * alone.cpuShare, { unit: "% of a core" });
});

/** A device server that sends this over and over, as fast as it is read. */
async function flooding(pattern: Buffer) {
  const bytes = Buffer.alloc(2000 * pattern.length, pattern);
  const server = createServer((socket) => {
    const fill = () => void (socket.write(bytes) && setImmediate(fill));
    socket.on("drain", fill).on("error", () => socket.destroy());
    socket.resume();
    fill();
  });
  cleanUpLater(() => server.close());
  return `tcp://127.0.0.1:${(await listen(server, "127.0.0.1:0", "the benchmark")).port}`;
}

test("a camera beside three lines that flood with what costs their parsers most", async () => {
  const bmpHeader = Buffer.from(`424d${"00".repeat(16)}000400000004000001000800`, "hex");
  const { intervalMs } = await measure(join(scratchFolder(), "ttyUSB0"), 1, {
    buses: {
      noise: { port: await flooding(randomBytes(37)) },
      exchanges: { port: await flooding(Buffer.from("55013301".repeat(8), "hex")), listenOnly: true },
    },
    cameras: {
      noise: { driver: "rs485", bus: "noise", address: 1 },
      exchanges: { driver: "rs485", bus: "exchanges", address: 1, format: "mono1" },
      headers: { driver: "serial-bmp", port: await flooding(bmpHeader) },
    },
  });
  report("Time that the line carries pixels, beside three floods", (100 * PIXELS_MS) / intervalMs, {
    unit: "%",
    atLeast: 90,
  });
});
