import { expect, test } from "vitest";
import { openControllers } from "#testing/controller";
import { freePort } from "#testing/ports";
import { cleanUpLater } from "#testing/scratch";
import { IoModule, type ModbusOptions, startModbus } from "./simulator/module.ts";

async function serve(modules: Record<number, IoModule>, options?: ModbusOptions) {
  const simulator = await startModbus(modules, options);
  cleanUpLater(simulator.stop);
  return simulator;
}

test("a dead unit on a line is named, and its neighbour goes on", async () => {
  const module = new IoModule();
  const { controller } = await serve({ 1: module }, { framing: "rtu" });
  const { values, faults, controllers } = await openControllers({
    controllers: { live: controller, dead: { ...controller, address: 9 } },
    inputs: { door: { controller: "live", discrete: 2 }, gate: { controller: "dead", discrete: 2 } },
    outputs: { horn: { controller: "dead", coil: 0 }, lamp: { controller: "live", coil: 99 } },
  });
  await expect.poll(() => faults.dead).toMatch(/Unit 9 on tcp:.* does not answer/);
  module.discrete[2] = 1;
  await expect.poll(() => values.door).toBe(1);
  expect(values.gate).toBeUndefined();
  await expect(controllers.dead.setOutput("horn", true)).rejects.toThrow(/Unit 9/);
  await expect(controllers.live.setOutput("lamp", true)).rejects.toThrow(/Cannot write coil 99: .*no such address/);
});

test("a controller that ignores a wrong register, where others refuse it, still gives the rest", async () => {
  const module = new IoModule(8);
  const answer = module.answer.bind(module);
  module.answer = (request) => (request.readUInt16BE(1) + request.readUInt16BE(3) > 8 ? undefined : answer(request));
  module.register[7] = 42;
  const { controller } = await serve({ 1: module });
  const { values } = await openControllers({
    controllers: { io: { ...controller, timeoutMs: 200 } },
    inputs: {
      door: { controller: "io", discrete: 0 },
      right: { controller: "io", register: 7 },
      wrong: { controller: "io", register: 8 },
    },
  });
  await expect
    .poll(() => values)
    .toEqual({ door: 0, right: 42, wrong: { fault: expect.stringMatching(/register 8: .*ignores/) } });
});

test("a controller that starts late, or restarts, is connected to again", async () => {
  const [module, port] = [new IoModule(), `tcp://127.0.0.1:${await freePort()}`];
  const { values, faults } = await openControllers({
    controllers: { io: { driver: "modbus", port } },
    inputs: { door: { controller: "io", discrete: 2 } },
  });
  await expect.poll(() => faults.io).toMatch(/nothing listens there/);
  const first = await startModbus({ 1: module }, { port });
  await expect.poll(() => values.door).toBe(0);
  await first.stop();
  module.discrete[2] = 1;
  await serve({ 1: module }, { port });
  await expect.poll(() => values.door).toBe(1);
});
