import { join } from "node:path";
import { expect, test } from "vitest";
import { decodeGrey } from "#lib/media/decode";
import { simulated, startGateway, stillScene } from "#services/bus-gateway/gateway.fixture";
import { scratchFolder } from "#testing/scratch";
import { openDeviceLine } from "../common/simulator/serial-line.ts";
import { startDigitiser } from "./simulator/digitiser.ts";

const scene = stillScene(40, 30, (x, y) => 4 * y + x);

test("a digitiser that is unplugged and returns is read again, with no restart", async () => {
  const line = { port: join(scratchFolder(), "ttyS0"), baud: 115_200 };
  const first = await simulated(startDigitiser({ scene, ...line }));
  const gateway = await startGateway({ cameras: { tv: { ...first.camera, pixelTimeoutMs: 10_000 } } });
  await expect.poll(() => gateway.framesOf("tv").length).toBeGreaterThan(0);
  expect(Buffer.from(decodeGrey(gateway.framesOf("tv")[0]).pixels)).toEqual(scene.pixels);

  await first.stop();
  await expect.poll(() => gateway.statuses.get("tv").fault).toContain("there is no such device");
  await simulated(startDigitiser({ scene, ...line }));
  await expect.poll(() => gateway.statuses.get("tv").fault).toBe("");
});

test("a line at the wrong baud rate is counted, explained, and logged once", async () => {
  const line = await simulated(openDeviceLine({ port: "tcp://127.0.0.1:0", baud: 1_000_000 }, () => {}));
  const gateway = await startGateway({ cameras: { tv: { driver: "serial-bmp", port: line.port } } });
  const noiseDrops = async () => {
    await line.send(Buffer.alloc(3000, 0xf8));
    return (await gateway.dropsOf("tv")).noise;
  };
  await expect.poll(noiseDrops).toBeGreaterThan(2);
  expect(gateway.statuses.get("tv").fault).toContain("Check that it sends at 9600 baud");
  expect(gateway.warnings).toHaveLength(1);
});
