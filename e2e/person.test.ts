import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { createRoom } from "#simulator/room";
import { vigia } from "#testing/cli";
import { writeConfig } from "#testing/rig";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { startSystem } from "#testing/system";

/** A camera that alarms only on people. Whatever it is told to show goes to and fro before it. */
async function startYard(size) {
  let shown: object | undefined;
  const figures = (atMs) => (shown ? [{ ...shown, bearingDegrees: 18 * Math.sin(atMs / 1200) }] : []);
  const camera = await startMjpegCamera({ scene: createRoom({ ...size, figures }), fps: 5 });
  cleanUpLater(() => camera.stop());
  return { config: { driver: "mjpeg", url: camera.url, alarmOn: "person" }, show: (figure) => (shown = figure) };
}

test("with alarmOn: person, a box is only recorded and a person alarms, and the evidence replays", async () => {
  const [yard, tiny] = [await startYard({}), await startYard({ width: 128, height: 96 })];
  const { api, runFileOf, file } = await startSystem({
    centre: {},
    site: { id: "s1", cameras: { yard: yard.config, tiny: tiny.config } },
  });
  const leastAnalysed = async () => {
    const metrics = await (await fetch(`${runFileOf("detector").url}/metrics`)).text();
    const counts = [...metrics.matchAll(/^vigia_frames_analysed_total\{.*\} (\d+)/gm)].map(([, count]) =>
      Number(count),
    );
    return counts.length === 2 ? Math.min(...counts) : 0;
  };
  await expect.poll(leastAnalysed).toBeGreaterThan(12);

  // Whichever reason comes first, movement that the model cannot judge alarms. This camera also keeps the model loaded.
  tiny.show({ shape: "box" });
  const fallback = { camera: "tiny", verification: "unconfirmed", text: expect.stringMatching(/^Alarming on motion/) };
  await expect.poll(() => api.alarms("kind=intrusion")).toMatchObject([fallback]);
  await expect.poll(async () => (await api.get("/api/v1/sites/s1/cameras/tiny")).motionFallback).toMatch(/too small/);

  yard.show({ shape: "box" });
  const recordings = async () => (await api.get("/api/v1/recordings?camera=yard")).items;
  await expect.poll(recordings).toMatchObject([{ movementOnly: true, duringMaintenance: false }]);
  const alarmsOfYard = async () => (await api.alarms("kind=intrusion")).filter(({ camera }) => camera === "yard");
  expect(await alarmsOfYard()).toEqual([]);

  yard.show({});
  await expect.poll(alarmsOfYard).toMatchObject([{ verification: "person", text: "A person is in view" }]);

  const bundle = join(scratchFolder(), "evidence.tar");
  const span = new URLSearchParams({ since: new Date(0).toISOString(), until: new Date().toISOString() });
  const replay = async (...options) => {
    const response = await api.send("GET", `/api/v1/sites/s1/cameras/yard/evidence?${span}`);
    writeFileSync(bundle, Buffer.from(await response.arrayBuffer()));
    const { stdout, stderr } = await vigia(["detect", bundle, ...options]);
    return stdout + stderr;
  };
  await expect.poll(() => replay("--config", file)).toMatch(/^movement .*\nintrusion .* person at .*\n1 alarm/);
  // biome-ignore format: a table
  const zones = [{ mode: "ignore", points: [[0, 0], [1, 0], [1, 1], [0, 1]] }];
  const masked = writeConfig({ site: { id: "s1", cameras: { yard: { ...yard.config, zones } } } });
  expect(await replay("--config", masked)).toMatch(/^No alarms/);
  expect(await replay("--camera", "gate")).toMatch(/no footage of camera "gate".*one of: yard/);
});

test("vigia check warns of a camera that the model can never judge", async () => {
  const camera = { driver: "mjpeg", url: "http://127.0.0.1:9/", alarmOn: "person" };
  const cameras = {
    fine: { ...camera, size: "320x240" },
    shrunk: { ...camera, size: "160x120" },
    serial: { driver: "serial-bmp", port: "/dev/ttyS0", alarmOn: "person" },
    plain: { driver: "serial-bmp", port: "/dev/ttyS1" },
  };
  const { status, stderr } = await vigia(["check", writeConfig({ site: { id: "s1", cameras } })]);
  expect([status, stderr.match(/(?<=camera ")\w+(?=".*alarm on motion)/g)]).toEqual([0, ["shrunk", "serial"]]);
});
