// An ONVIF camera under `vigia up`, configured as an installer would: by its address and its password.
import { expect, test } from "vitest";
import { startOnvifCamera } from "#devices/onvif/simulator/camera";
import { createRoom } from "#simulator/room";
import { cleanUpLater } from "#testing/scratch";
import { startSystem } from "#testing/system";

const SITE = "/api/v1/sites/s1";

async function simulate(options) {
  const size = { width: 320, height: 240 };
  const camera = await startOnvifCamera({
    size,
    sceneFor: (panDegrees) => createRoom({ visits: [], panDegrees }),
    ...options,
  });
  cleanUpLater(camera.stop);
  return camera;
}

test("an ONVIF camera streams, moves, works its door and siren, and stops when the gateway dies", async () => {
  const gate = await simulate({
    subSize: { width: 160, height: 120 },
    login: { username: "admin", password: "s3cret/#", scheme: "ws-security" },
    clockOffsetSeconds: -10_800,
    reportedAddress: "127.0.0.9:1",
  });
  const fixed = await simulate({ fps: 2, media: "1", ptz: { axes: [] } });
  const { api, kill, output } = await startSystem({
    centre: {},
    site: {
      id: "s1",
      cameras: {
        gate: { driver: "onvif", url: gate.url, password: "s3cret/#" },
        fixed: { driver: "onvif", url: fixed.url },
      },
      controllers: { terminals: { driver: "onvif", camera: "gate" } },
      inputs: { door: { controller: "terminals", digitalInput: "input-1", kind: "door" } },
      outputs: { siren: { controller: "terminals", relay: "relay-1", onAlarms: ["door"] } },
    },
  });
  const move = (move, camera = "gate") => api.send("POST", `${SITE}/cameras/${camera}/pan`, { move });
  const aim = () => gate.head.aimAt(performance.now());
  await expect.poll(() => api.get(`${SITE}/cameras/gate`)).toMatchObject({ online: true, canPan: true });
  await expect.poll(() => api.get(`${SITE}/cameras/fixed`)).toMatchObject({ online: true, canPan: false });
  expect((await move("up", "fixed")).status).toBe(409);

  await expect.poll(async () => (await move("down")).status).toBe(200);
  for (const next of ["zoom-in", "left"]) expect((await move(next)).status).toBe(200);
  await expect.poll(() => [aim().panDegrees, aim().tiltDegrees, aim().zoom - 1].map(Math.sign)).toEqual([-1, -1, 1]);
  await move("home");
  await expect.poll(aim).toEqual({ panDegrees: expect.closeTo(0, -0.5), tiltDegrees: expect.closeTo(0), zoom: 1 });

  gate.terminals.set("input", "input-1", true);
  await expect.poll(() => gate.terminals.states.relay.get("relay-1")).toBe(true);
  await expect.poll(async () => (await api.alarms()).map(({ kind }) => kind)).toEqual(["door"]);

  // From here the camera takes no Stop, so only a move's own timeout can end it.
  const isRunning = () => gate.head.isRunningAt(performance.now());
  for (let step = 0; step < 5; step++) await move("right");
  await expect.poll(() => aim().panDegrees > 2 && isRunning(), { interval: 10 }).toBe(true);
  gate.habits.lacks = ["Stop", "ContinuousMove"];
  kill("bus-gateway");
  await expect.poll(isRunning).toBe(false);
  expect(aim().panDegrees).toBeLessThan(180);
  expect(output.stdout + output.stderr).not.toContain("s3cret");
});
