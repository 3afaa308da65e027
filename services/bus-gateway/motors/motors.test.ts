import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startPanHead } from "#devices/pelco-d/simulator/panning-camera";
import { PelcoAction } from "#devices/pelco-d/wire";
import { motorCommands, motorState } from "#lib/contracts/subjects/devices";
import { startVigia } from "#testing/cli";
import { freePort } from "#testing/ports";
import { startRig } from "#testing/rig";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { start } from "../main.ts";

async function openHead(options) {
  const head = await startPanHead({ backlashDegrees: 0, delayMs: 0, ...options });
  cleanUpLater(head.stop);
  return head;
}

/** Cameras with these motors and no pictures. */
async function rigWith(pans) {
  const entries = Object.entries(pans).map(([id, pan]) => [id, { driver: "file", path: "none.mkv", pan }]);
  const rig = await startRig({ site: { id: "s1", cameras: Object.fromEntries(entries) } });
  const states = {};
  rig.bus.subscribe(motorState, { site: "s1" }, (state, { key }) => (states[key] = state));
  const order = (key, command) => rig.bus.publish(motorCommands, { site: "s1", key }, command);
  const untilReachable = (key) => expect.poll(() => states[key]?.fault).toBe("");
  return { ...rig, states, order, untilReachable, positionFile: join(rig.config.data, "motors", "a.json") };
}

test("two heads share a real serial port, keep to their limits, and go home when the gateway stops", async () => {
  const heard = [];
  const head = await openHead({ port: join(scratchFolder(), "tty"), onCommand: (command) => heard.push(command) });
  const rig = await rigWith({ a: { ...head.pan, rightLimitDegrees: 20 }, b: { ...head.pan, address: 2 } });
  const gateway = await rig.run("bus-gateway", start);
  await rig.untilReachable("a");
  rig.order("a", { id: 1, turnToDegrees: Number.NaN });
  rig.order("a", { id: 2, turnToDegrees: 1e9 });
  rig.order("b", { id: 3, turnToDegrees: -10 });
  await expect.poll(() => rig.states.a).toMatchObject({ commandId: 2, isTurning: false });
  await expect.poll(() => rig.states.b).toMatchObject({ commandId: 3, isTurning: false, fault: "" });
  // A timer may be late, but is never early.
  expect(rig.states.a.degrees).toBeGreaterThan(19.9);
  expect(rig.states.a.degrees).toBeLessThan(90);

  await gateway.stop();
  const actions = () => heard.map(({ action }) => action).filter((action, at, all) => action !== all[at - 1]);
  const { stop, right, left } = PelcoAction;
  await expect.poll(actions).toEqual([stop, right, stop, left, stop]);
  expect(JSON.parse(readFileSync(rig.positionFile, "utf8")).degrees).toBeLessThan(0.1);
});

test("a gateway that is killed in mid-turn stops the head when it returns, and knows how far it ran", async () => {
  const head = await openHead({ degreesPerSecond: 2 });
  const rig = await rigWith({ a: { ...head.pan, degreesPerSecond: 2 } });
  const first = startVigia(["run", "bus-gateway", rig.file]);
  await rig.untilReachable("a");
  rig.order("a", { id: 1, turnToDegrees: 90 });
  await expect.poll(() => readFileSync(rig.positionFile, "utf8")).toContain("turning");
  first.child.kill("SIGKILL");
  await first.ended;
  await expect.poll(head.degrees).toBeGreaterThan(3);

  await rig.run("bus-gateway", start);
  await expect.poll(head.isRunning).toBe(false);
  await expect.poll(() => rig.states.a.commandId).toBe(0);
  await expect.poll(() => Math.abs(rig.states.a.degrees - head.degrees())).toBeLessThan(1.5);
  rig.order("a", { id: 2, assumeDegrees: 0 });
  await expect.poll(() => rig.states.a.degrees).toBe(0);
});

test("a missing head and a damaged position file hold nothing up, and the head is stopped when it appears", async () => {
  const port = `tcp://127.0.0.1:${await freePort()}`;
  const rig = await rigWith({ a: { driver: "pelco-d", port } });
  mkdirSync(join(rig.config.data, "motors"));
  writeFileSync(rig.positionFile, '{"version":1,"degr');
  await rig.run("bus-gateway", start);
  await expect.poll(() => rig.states.a?.fault).toContain("nothing listens there");
  rig.order("a", { id: 1, turnToDegrees: 30 });
  await expect.poll(() => rig.states.a).toMatchObject({ commandId: 1, degrees: 0, isTurning: false });

  const heard = [];
  await openHead({ port, onCommand: ({ action }) => heard.push(action) });
  await rig.untilReachable("a");
  await expect.poll(() => heard).toEqual([PelcoAction.stop, PelcoAction.stop, PelcoAction.stop]);
});
