import sharp from "sharp";
import { expect, test } from "vitest";
import { openDeviceLine } from "#devices/common/simulator/serial-line";
import { startRs485Bus } from "#devices/rs485/simulator/bus";
import { startRs485Monitor } from "#devices/rs485/simulator/monitor";
import { startRtspCamera } from "#devices/rtsp/simulator/camera";
import { startProjector } from "#devices/udp-lines/simulator/projector";
import { show } from "#lib/contracts/subjects/devices";
import { encodePgm } from "#lib/media/encode";
import { ShowRequest } from "#proto/display";
import { start as startCapture } from "#services/capture/main";
import { meanDifference } from "#testing/pictures";
import { simulated, startGateway, stillScene } from "../gateway.fixture.ts";

const ramp = stillScene(320, 240, (x, y) => 100 + ((x + y) >> 2));
const dark = Buffer.alloc(320 * 240);
const shows = (device, pixels: Buffer) =>
  expect.poll(() => pixels.equals(device.picture()?.pixels ?? Buffer.of())).toBe(true);

/** Resolves to the preview's pixels. */
async function send(gateway, display: string, request: object) {
  const { previewPng } = await gateway.bus.request(show, gateway.at(display), ShowRequest.create(request), 60_000);
  return sharp(previewPng).toColourspace("b-w").raw().toBuffer();
}

test("a projector gets a picture untouched and repeated, and keeps it through previews and refusals", async () => {
  const projector = await simulated(startProjector());
  const gateway = await startGateway({ displays: { wall: { ...projector.display, pauseMs: 0.1, repeats: 2 } } });
  expect((await send(gateway, "wall", { picture: encodePgm(ramp.render()) })).equals(ramp.pixels)).toBe(true);

  expect((await send(gateway, "wall", { text: "Only a draft", isPreview: true })).includes(255)).toBe(true);
  await expect(send(gateway, "wall", { picture: Buffer.from("%PDF") })).rejects.toMatchObject({ code: "invalid" });
  await expect(send(gateway, "wall", { camera: "door" })).rejects.toMatchObject({ code: "not-found" });
  await expect(send(gateway, "tv", {})).rejects.toMatchObject({ code: "not-found" });
  await expect.poll(() => projector.counts.datagrams).toBe(2 * 2400);
  await shows(projector, ramp.pixels);

  await send(gateway, "wall", {});
  await shows(projector, dark);
});

test("a monitor shows a text as its preview does, and again after the gateway restarts", async () => {
  const monitor = await simulated(startRs485Monitor({ address: 9 }));
  const gateway = await startGateway({
    buses: { panel: { port: monitor.port } },
    displays: { lcd: { driver: "rs485", bus: "panel", address: 9, format: "mono1" } },
  });
  await shows(monitor, Buffer.alloc(144 * 72, 255));
  const preview = await send(gateway, "lcd", { text: "Troque a placa 3" });
  await shows(monitor, preview);

  await gateway.service.stop();
  const { pictures } = monitor.counts;
  await gateway.run();
  await expect.poll(() => monitor.counts.pictures).toBeGreaterThan(pictures + 2);
  await shows(monitor, preview);
});

test("on the wire, 55 09 is answered by 33 09 and 18 bytes a row, leftmost pixel highest, 1 for dark", async () => {
  let heard = Buffer.of();
  const line = await simulated(
    openDeviceLine({ port: "tcp://127.0.0.1:0", baud: 1_250_000 }, (bytes) => (heard = Buffer.concat([heard, bytes]))),
  );
  const lcd = { driver: "rs485", bus: "panel", format: "mono1" };
  const gateway = await startGateway({
    buses: { panel: { port: line.port } },
    displays: { plain: { ...lcd, address: 9 }, negative: { ...lcd, address: 10, invert: true } },
  });
  const picture = encodePgm(stillScene(144, 72, (x, y) => (x === 1 && y === 1 ? 0 : 255)).render());
  const answerTo = async (display, request) => {
    await send(gateway, display, { picture });
    heard = Buffer.of();
    await expect.poll(() => heard.length >= 1298 || line.send(Buffer.from(request, "hex"))).toBe(true);
    return heard.subarray(0, 1298).toString("hex");
  };
  expect(await answerTo("plain", "5509")).toBe(`3309${"00".repeat(18)}40${"00".repeat(1277)}`);
  expect(await answerTo("negative", "550a")).toBe(`330a${"ff".repeat(18)}bf${"ff".repeat(1277)}`);
});

test("a live camera is read at full rate though disarmed, and is blank while it is lost and once Vigia stops", async () => {
  const camera = { address: 1, scene: ramp, fault: undefined };
  const fast = { baud: 10_000_000 };
  const { port } = await simulated(startRs485Bus({ cameras: [camera], ...fast }));
  const monitor = await simulated(startRs485Monitor({ address: 1, format: "gray8", ...fast }));
  const projector = await simulated(startProjector());
  const gateway = await startGateway({
    buses: {
      hall: { port, ...fast, replyTimeoutMs: 500, pixelTimeoutMs: 5000 },
      panel: { port: monitor.port, ...fast },
    },
    cameras: { door: { driver: "rs485", bus: "hall", address: 1, armed: false } },
    displays: {
      wall: { ...projector.display, pauseMs: 0.1, camera: "door" },
      crt: { driver: "rs485", bus: "panel", address: 1 },
    },
  });
  await send(gateway, "crt", { camera: "door" });
  const bothShow = (pixels) => Promise.all([shows(monitor, pixels), shows(projector, pixels)]);
  await bothShow(ramp.pixels);
  await expect.poll(() => gateway.statuses.get("door").frameIntervalMs).toBeLessThan(1000);

  camera.fault = "silent";
  await bothShow(dark);
  camera.fault = undefined;
  await bothShow(ramp.pixels);
  await gateway.service.stop();
  await shows(projector, dark);
});

test("a stop waits for the whole wipe of a projector that takes seconds over a picture", async () => {
  const { port } = await simulated(startRs485Bus({ cameras: [{ address: 1, scene: ramp }], baud: 10_000_000 }));
  const projector = await simulated(startProjector());
  const gateway = await startGateway({
    buses: { hall: { port, baud: 10_000_000, replyTimeoutMs: 500, pixelTimeoutMs: 5000 } },
    cameras: { door: { driver: "rs485", bus: "hall", address: 1 } },
    displays: { wall: { ...projector.display, pauseMs: 1, camera: "door" } },
  });
  await shows(projector, ramp.pixels);
  await gateway.service.stop();
  await shows(projector, dark);
});

test("an H.264 camera is shown as capture decodes it", async () => {
  const [projector, camera] = [await simulated(startProjector()), await simulated(startRtspCamera({ scene: ramp }))];
  const gateway = await startGateway({
    cameras: { yard: { driver: "rtsp", url: camera.url, freezeSeconds: 0 } },
    displays: { wall: { ...projector.display, pauseMs: 0.1 } },
  });
  await gateway.runService("capture", startCapture);
  await send(gateway, "wall", { camera: "yard" });
  await expect.poll(() => meanDifference(projector.picture()?.pixels ?? dark, ramp.pixels)).toBeLessThan(5);
});
