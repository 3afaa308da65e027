// The driver against pymodbus's slave, and the simulator against the master mbpoll.
import { execFile, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { packagePath } from "#lib/platform/package";
import { openControllers } from "#testing/controller";
import { freePort } from "#testing/ports";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { IoModule, startModbus } from "./simulator/module.ts";

function run(program: string, args: string[]) {
  const child = spawn(...withParentDeathSignal(program, args), { stdio: "ignore" });
  cleanUpLater(() => child.kill("SIGKILL"));
}

async function startPymodbus(mode: string) {
  const start = (where: string) =>
    run("/usr/bin/python3", [packagePath("devices/modbus/pymodbus-slave.fixture.py"), mode, where]);
  if (mode !== "serial") {
    const port = await freePort();
    start(String(port));
    return { port: `tcp://127.0.0.1:${port}`, framing: mode === "tcp" ? "tcp" : "rtu" };
  }
  const folder = scratchFolder();
  const ends = ["master", "slave"].map((name) => join(folder, name));
  run(
    "socat",
    ends.map((end) => `PTY,link=${end},rawer`),
  );
  await expect.poll(() => ends.every(existsSync)).toBe(true);
  start(ends[1]);
  return { port: ends[0] };
}

test.runIf(process.platform === "linux").each(["tcp", "rtu-over-tcp", "serial"])(
  "two units of pymodbus are read and written over %s",
  async (mode) => {
    const line = { driver: "modbus", timeoutMs: 1000, ...(await startPymodbus(mode)) };
    const { values, controllers } = await openControllers({
      controllers: { one: line, two: { ...line, address: 2 } },
      inputs: {
        nine: { controller: "one", discrete: 9 },
        ten: { controller: "one", discrete: 10 },
        other: { controller: "two", discrete: 10 },
        unit: { controller: "two", inputRegister: 0 },
        abcd16: { controller: "one", register: 0, type: "int16" },
        abcd: { controller: "one", register: 1, type: "float32" },
        cdab: { controller: "one", register: 3, type: "int32", wordOrder: "little" },
        badc: { controller: "one", register: 5, type: "uint32", byteOrder: "little" },
        dcba: { controller: "one", register: 7, type: "float64", wordOrder: "little", byteOrder: "little" },
        sign: { controller: "one", register: 0, bit: 15 },
        wrong: { controller: "one", register: 12 },
      },
      outputs: { siren: { controller: "two", coil: 1 }, light: { controller: "one", coil: 1 } },
    });
    await expect
      .poll(() => values)
      .toEqual({
        ...{ nine: 1, ten: 0, other: 1, unit: 2, sign: 1, siren: false, light: false },
        ...{ abcd16: -125, abcd: 53.7, cdab: -70_000, badc: 3_000_000_001, dcba: 0.1 },
        wrong: { fault: expect.stringMatching(/holding register 12: .*no such address/) },
      });
    await controllers.two.setOutput("siren", true);
    expect(values).toMatchObject({ siren: true, light: false });
  },
);

test.each(["tcp", "rtu"])("mbpoll reads and writes the simulator over %s", async (mode) => {
  const module = new IoModule();
  module.discrete[9] = 1;
  module.register[3] = 235;
  const { controller, stop } = await startModbus(
    { 7: module },
    mode === "rtu" ? { port: join(scratchFolder(), "tty") } : {},
  );
  cleanUpLater(stop);
  const place =
    mode === "tcp" ? ["-p", new URL(controller.port).port, "127.0.0.1"] : ["-b", "9600", "-P", "none", controller.port];
  const mbpoll = async (flags: string, ...written: string[]) => {
    const args = ["-m", mode, "-a", "7", "-0", "-1", "-o", "10", ...flags.split(" "), ...place, ...written];
    const { stdout } = await promisify(execFile)("mbpoll", args);
    return [...stdout.matchAll(/^\[\d+\]:\s+(\d+)/gm)].map(([, value]) => Number(value));
  };
  expect(await mbpoll("-t 1 -r 1 -c 10")).toEqual([0, 0, 0, 0, 0, 0, 0, 0, 1, 0]);
  expect(await mbpoll("-t 4 -r 2 -c 2")).toEqual([0, 235]);
  await mbpoll("-t 0 -r 4", "1");
  expect(module.coil[4]).toBe(1);
  await expect(mbpoll("-t 3 -r 32")).rejects.toThrow(/Illegal data address/);
});
