import { join } from "node:path";
import { expect, test } from "vitest";
import { appendCondition, isStanding } from "#lib/site/condition-stream";
import { Condition } from "#proto/condition";
import { Codec } from "#proto/frame";
import { simulated, startGateway, stillScene } from "#services/bus-gateway/gateway.fixture";
import { scratchFolder } from "#testing/scratch";
import { startRs485Bus } from "./simulator/bus.ts";

const ramp = stillScene(320, 240, (x, y) => 100 + ((x + y) >> 2));
const halves = stillScene(144, 72, (x) => (x < 72 ? 0 : 255));
// Generous timeouts keep a busy test machine from looking like a faulty bus.
const patient = { replyTimeoutMs: 200, pixelTimeoutMs: 5000 };
const onHall = (address, format = "mono1", more = {}) => ({ driver: "rs485", bus: "hall", address, format, ...more });

test("both formats arrive untouched through a serial device that appears late, on an adapter that echoes", async () => {
  const port = join(scratchFolder(), "ttyUSB0");
  const gateway = await startGateway({
    buses: { hall: { port, ...patient } },
    cameras: { door: onHall(1, "gray8"), rack: onHall(51, "mono1", { invert: true }) },
  });
  await expect.poll(() => gateway.statuses.get("door")?.fault).toContain("there is no such device");
  expect(gateway.warnings).toEqual([
    `Bus hall: Cannot open ${port}: there is no such device. Plug it in, or correct the port.`,
  ]);

  const cameras = [
    { address: 1, scene: ramp },
    { address: 51, scene: halves, format: "mono1" },
  ];
  await simulated(startRs485Bus({ port, cameras, echo: true }));
  await expect
    .poll(() => Math.min(gateway.framesOf("door").length, gateway.framesOf("rack").length))
    .toBeGreaterThan(1);

  const [door, rack] = [gateway.framesOf("door")[0], gateway.framesOf("rack")[0]];
  expect(door).toMatchObject({ sequence: 1, codec: Codec.GRAY8, width: 320, height: 240, isDamaged: false });
  expect(door.data.equals(ramp.pixels)).toBe(true);
  expect(rack).toMatchObject({ codec: Codec.MONO1, width: 144, height: 72, adjustments: { invert: true } });
  expect(rack.data.toString("hex")).toBe(`${"ff".repeat(9)}${"00".repeat(9)}`.repeat(72));
});

test("a dead bus is one bus fault, and when it returns, a camera that is still dead has a fault of its own", async () => {
  const cameras = [1, 2, 3].map((address) => ({ address, scene: halves, format: "mono1", fault: undefined }));
  const { port } = await simulated(startRs485Bus({ cameras }));
  const gateway = await startGateway({
    buses: { hall: { port, ...patient } },
    cameras: { a: onHall(1), b: onHall(2), c: onHall(3, "mono1", { armed: false }) },
  });
  const behindBusFault = () => ["a", "b", "c"].map((camera) => gateway.statuses.get(camera)?.isBehindBusFault);
  await expect.poll(() => gateway.framesOf("c").length).toBeGreaterThan(0);

  for (const camera of cameras) camera.fault = "silent";
  await expect.poll(behindBusFault).toEqual([true, true, true]);
  await expect.poll(() => gateway.conditions).toMatchObject([{ kind: "bus-fault", source: "hall", camera: "" }]);

  cameras[0].fault = cameras[2].fault = undefined;
  await expect.poll(behindBusFault).toEqual([false, false, false]);
  await expect.poll(() => gateway.conditions.map(isStanding)).toEqual([true, false]);
  expect(gateway.statuses.get("b").fault).toMatch(/^No answer from address 2 on bus hall/);
});

test("a camera with an alarm standing gets more turns, and the others' status says that theirs are rarer", async () => {
  const cameras = [1, 2].map((address) => ({ address, scene: halves, format: "mono1" }));
  const { port } = await simulated(startRs485Bus({ cameras, baud: 250_000 }));
  const gateway = await startGateway({
    buses: { hall: { port, baud: 250_000, ...patient } },
    cameras: { a: onHall(1), b: onHall(2) },
  });
  const intrusion = Condition.create({ id: "1", kind: "intrusion", source: "a", camera: "a" });
  await appendCondition(gateway.bus, "s1", intrusion);

  const intervalOf = (camera) => gateway.statuses.get(camera)?.frameIntervalMs;
  await expect.poll(() => intervalOf("b") / intervalOf("a")).toBeGreaterThan(2.5);
  const [a, b] = [gateway.framesOf("a").length, gateway.framesOf("b").length];
  await expect.poll(() => gateway.framesOf("b").length).toBeGreaterThan(b + 8);
  expect((gateway.framesOf("a").length - a) / (gateway.framesOf("b").length - b)).toBeGreaterThan(2);
});

test("a frame whose pixels wake another camera is marked as damaged, counted, and logged once", async () => {
  const trap = stillScene(320, 240, (x, y) => (y === 200 && x < 2 ? [0x55, 2][x] : 200));
  const cameras = [
    { address: 1, scene: trap },
    { address: 2, scene: ramp },
  ];
  const { port } = await simulated(startRs485Bus({ cameras, falseTriggers: true, baud: 10_000_000 }));
  const gateway = await startGateway({
    buses: { hall: { port, baud: 10_000_000, quietMs: 400, ...patient } },
    cameras: { a: onHall(1, "gray8"), b: onHall(2, "gray8") },
  });
  await expect.poll(() => Math.min(gateway.framesOf("a").length, gateway.framesOf("b").length)).toBeGreaterThan(1);

  expect(gateway.framesOf("a").every(({ isDamaged }) => isDamaged)).toBe(true);
  expect(gateway.framesOf("b").every(({ data, isDamaged }) => !isDamaged && data.equals(ramp.pixels))).toBe(true);
  expect((await gateway.dropsOf("a")).collision).toBeGreaterThan(1);
  expect(gateway.warnings.filter((warning) => warning.includes("collision"))).toHaveLength(1);
});
