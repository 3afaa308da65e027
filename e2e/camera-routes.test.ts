import sharp from "sharp";
import { beforeAll, expect, test, vi } from "vitest";
import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { openStream } from "#services/siore/northbound/rest/api.fixture";
import { createRoom } from "#simulator/room";
import { cleanUpLater } from "#testing/scratch";
import { startSystem, startSystemFrom } from "#testing/system";

const SITE = "/api/v1/sites/lages";
const DOOR = `${SITE}/cameras/door`;

let system;
let api;
let yard;
beforeAll(async () => {
  const login = { username: "admin", password: "hunter2", scheme: "digest" };
  const door = await startMjpegCamera({ scene: createRoom({ visits: [] }), login });
  yard = await startMjpegCamera({ scene: createRoom({ visits: [], seed: 2 }) });
  cleanUpLater(() => Promise.all([door.stop(), yard.stop()]));
  const cameras = {
    door: { driver: "mjpeg", url: door.url.replace("//", "//admin:hunter2@") },
    yard: { driver: "mjpeg", url: yard.url },
    absent: { driver: "serial-bmp", port: "no-such-device" },
  };
  system = await startSystem({
    centre: {},
    site: { id: "lages", name: "Lages", timezone: "America/Sao_Paulo", cameras },
  });
  api = system.api;
  await vi.waitFor(async () => expect(await api.get(DOOR)).toMatchObject({ online: true, width: 320 }), 90_000);
});

const bytesOf = async (path) => Buffer.from(await (await api.send("GET", path)).arrayBuffer());
const partsIn = ({ text }, pattern) => text.split("--vigia-frame\r\n").filter((part) => pattern.test(part)).length;

test("sites list their cameras, with no password", async () => {
  const { items } = await api.get("/api/v1/sites");
  expect(items).toMatchObject([
    { id: "lages", online: true, cameras: [{ id: "door" }, { id: "yard" }, { online: false }] },
  ]);
  expect(JSON.stringify(items) + system.output.stderr + system.output.stdout).not.toContain("hunter2");
});

test("a snapshot comes in each format", async () => {
  for (const format of ["jpeg", "png"]) {
    expect(await sharp(await bytesOf(`${DOOR}/snapshot?format=${format}`)).metadata()).toMatchObject({
      format,
      width: 320,
    });
  }
  expect((await bytesOf(`${DOOR}/snapshot?format=pgm`)).toString("latin1")).toMatch(/^P5\s320 240\s255\s.{76800}$/s);
});

test("a camera whose device is missing says so", async () => {
  for (const route of ["snapshot", "live"]) {
    const problem = await (await api.send("GET", `${SITE}/cameras/absent/${route}`)).json();
    expect(problem).toMatchObject({ status: 503, detail: expect.stringContaining("no-such-device") });
  }
});

test("a wall of cameras comes on one connection, and is audited", async () => {
  const wall = await openStream(`${api.url}${SITE}/live`);
  await expect.poll(() => partsIn(wall, /^Content-Type: image\/jpeg.*X-Camera: door/s)).toBeGreaterThan(2);
  await expect.poll(() => partsIn(wall, /^Content-Type: text\/plain.*X-Camera: absent/s)).toBeGreaterThan(0);
  const { items } = await api.get("/api/v1/audit?action=camera.live");
  expect(items[0]).toMatchObject({ site: "lages", target: "door,yard,absent" });
});

test("a camera that falls silent ends its live view and raises video loss, which clears when it returns", async () => {
  const live = await openStream(`${api.url}${SITE}/cameras/yard/live`);
  await expect.poll(() => partsIn(live, /image\/jpeg/)).toBeGreaterThan(2);
  yard.setFrozen(true);
  await expect.poll(() => live.hasEnded).toBe(true);
  const loss = { kind: "video-loss", probableCause: "lossOfSignal" };
  await expect.poll(() => api.alarms("camera=yard")).toMatchObject([{ ...loss, state: "raised" }]);
  yard.setFrozen(false);
  await expect.poll(() => api.alarms("camera=yard")).toMatchObject([{ ...loss, state: "cleared" }]);
});

test("the centre's metrics count each camera's frames", async () => {
  await expect
    .poll(async () => String(await bytesOf("/metrics")))
    .toMatch(/^vigia_frames_analysed_total\{site="lages",camera="door"\} [1-9]/m);
});

test("settings are checked, take effect, and outlast a restart", async () => {
  const refused = await (await api.send("PATCH", `${DOOR}/settings`, { sensitivity: 6 })).json();
  expect(refused).toMatchObject({ status: 400, errors: [{ field: "sensitivity" }] });
  const zones = [
    {
      mode: "ignore",
      points: [
        [0, 0],
        [0.5, 0],
        [0, 0.5],
      ],
    },
  ];
  const changes = { armed: false, sensitivity: 5, size: "160x120", zones };
  expect(await api.json("PATCH", `${DOOR}/settings`, changes)).toMatchObject(changes);
  await expect.poll(async () => (await sharp(await bytesOf(`${DOOR}/snapshot`)).metadata()).width).toBe(160);
  const until = new Date(Date.now() + 3_600_000).toISOString();
  await api.json("PATCH", `${SITE}/settings`, { maintenance: { until } });

  expect((await system.stop()).status).toBe(0);
  await startSystemFrom(system.file);
  await expect.poll(() => api.get(`${DOOR}/settings`)).toMatchObject(changes);
  await expect.poll(() => api.get(SITE)).toMatchObject({ arming: "maintenance", maintenanceUntil: until });
  expect(await api.json("PATCH", `${DOOR}/settings`, { sensitivity: null })).toMatchObject({
    sensitivity: 3,
    armed: false,
  });
});
