import { expect, test } from "vitest";
import { silentLog } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { driver } from "./controller.ts";
import { simulateServices } from "./onvif.fixture.ts";

async function openController() {
  const camera = await simulateServices({ reportedAddress: "127.0.0.9:1", clockOffsetSeconds: 7200 });
  camera.terminals.set("input", "input-2", true);
  const [values, door, faults] = [{}, [], []];
  const feed = {
    log: silentLog,
    inputs: Object.entries({ door: "input-1", smoke: "input-2", typo: "input-9" }).map(([id, digitalInput]) => ({
      id,
      config: { digitalInput },
    })),
    outputs: Object.entries({ siren: "relay-1", light: "relay-9" }).map(([id, relay]) => ({ id, config: { relay } })),
    reportInput(id, value) {
      values[id] = value;
      if (id === "door" && value !== door.at(-1)?.value) door.push({ value, atMs: performance.now() });
    },
    reportOutput: (id, value) => (values[id] = value),
    reportAnswer() {},
    reportFault: (cause) => faults.push(cause),
  };
  const controller = driver.open({ camera: "gate" }, feed, { devices: { cameras: { gate: camera.config } } });
  cleanUpLater(() => controller.close());
  await expect.poll(() => values).toMatchObject({ door: 0, smoke: 1, siren: false });
  return { ...camera, controller, values, door, faults };
}

test("a pulse within one reply is replayed, the relay is read back, and a wrong token is named", async () => {
  const { terminals, controller, values, door, faults } = await openController();
  terminals.set("input", "input-1", true);
  terminals.set("input", "input-1", false);
  await expect.poll(() => door.map(({ value }) => value)).toEqual([0, 1, 0]);
  expect(door[2].atMs).toBeGreaterThan(door[1].atMs);

  await controller.setOutput("siren", true);
  expect([values.siren, terminals.states.relay.get("relay-1")]).toEqual([true, true]);
  terminals.set("relay", "relay-1", false);
  await expect.poll(() => values.siren).toBe(false);
  await expect(controller.setOutput("light", true)).rejects.toThrow("RelayToken");

  await expect.poll(() => values.typo?.fault).toContain('no digital input "input-9". It has "input-1", "input-2".');
  expect(values.light.fault).toContain('no relay "relay-9". It has "relay-1".');
  await controller.close();
  expect([terminals.subscriptions.size, faults]).toEqual([0, []]);
});

test("a camera that stops giving events is a fault, and what changed meanwhile is read on its return", async () => {
  const { terminals, habits, values, faults } = await openController();
  habits.lacks = ["PullMessages"];
  terminals.set("input", "input-2", false);
  await expect.poll(() => faults[0]).toContain("refused PullMessages");
  terminals.set("input", "input-1", true);
  habits.lacks = [];
  await expect.poll(() => values).toMatchObject({ door: 1, smoke: 0 });
  await expect.poll(() => terminals.subscriptions.size).toBe(1);
});
