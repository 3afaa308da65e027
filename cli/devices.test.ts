// `vigia check`, `simulate` and `scan`, as an installer uses them.
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { loadConfig } from "#devices/load-config";
import { startVigia, vigia } from "#testing/cli";
import { freePort } from "#testing/ports";
import { writeConfig } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";

const onHall = (address: number, format = "gray8") => ({ driver: "rs485", bus: "hall", address, format });
const camerasOnHall = (count: number, format?: string) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`c${index}`, onHall(index, format)]));
const siteWith = (keys: object) => writeConfig({ site: { id: "s1", buses: { hall: { port: "hall" } }, ...keys } });

async function simulate(...args: string[]) {
  const [yaml] = await startVigia(["simulate", ...args]).printed(/^# Simulating.*\n$/s);
  return parse(yaml);
}

describe("vigia check", () => {
  test.each([
    [1, "gray8", /^Bus hall: 1 camera, round time 0\.61 s\.\n$/],
    [32, "mono1", /^Bus hall: 32 cameras, round time 0\.33 s\.\nWarning: .* false-trigger hazard.*\n$/],
    [6, "gray8", /round time 3\.69 s\.\nWarning: bus hall is too slow to detect on.*\nWarning: .* false-trigger/],
  ])("tells the round time of %i %s cameras, and what to beware of", async (count, format, advice) => {
    const { status, stdout, stderr } = await vigia(["check", siteWith({ cameras: camerasOnHall(count, format) })]);
    expect([status, Object.keys(JSON.parse(stdout).site.cameras).length]).toEqual([0, count]);
    expect(stderr).toMatch(advice);
  });

  test("takes an uplink beside a centre, and says that it is not used", async () => {
    const file = writeConfig({ centre: {}, site: { id: "s1", uplink: { url: "tls://127.0.0.1:7422" } } });
    expect(await vigia(["check", file])).toMatchObject({ status: 0, stderr: expect.stringContaining("is not used") });
  });

  test.each([
    [{ cameras: { tv: { driver: "serial-bmp", port: "tv", size: "9999x9999" } } }, /at most 4096 each way/],
    [{ cameras: { a: { ...onHall(1), bus: "hal" } } }, /there is no bus "hal".*"hall"/],
    [{ cameras: { a: onHall(1), b: onHall(1) } }, /"a" has address 1 on bus "hall" already/],
    [{ cameras: camerasOnHall(33) }, /more than 32 devices/],
    [{ cameras: { a: onHall(1) }, displays: { lcd: onHall(9) } }, /Give the monitor another bus, or set listenOnly/],
    [{ cameras: { tv: { driver: "serial-bmp", port: "hall" } } }, /is in use by "hall" already/],
    [{ cameras: {}, displays: { lcd: { ...onHall(9), camera: "door" } } }, /there is no camera "door"/],
  ])("refuses wiring that cannot work: %#", (keys, cause) => {
    expect(() => loadConfig(siteWith(keys))).toThrow(cause);
  });
});

test.each(["serial-bmp", "udp-lines", "rs485-monitor", "projector"])(
  "vigia simulate %s prints keys that can be pasted",
  async (device) => {
    const keys = await simulate(device, ...(device === "udp-lines" ? ["--to", `127.0.0.1:${await freePort()}`] : []));
    const { cameras, displays } = loadConfig(writeConfig({ site: { id: "s1", ...keys } })).site;
    expect(Object.keys({ ...cameras, ...displays })).toHaveLength(1);
  },
);

test("vigia scan finds the cameras that vigia simulate put on a serial port, and their format", async () => {
  const port = join(scratchFolder(), "ttyUSB0");
  const simulated = await simulate("rs485", "--port", port, "--address", "49,51", "--format", "mono1", "--echo");
  const asking = ["--address", "49-51", "--reply-timeout-ms", "1500"];
  const { status, stdout } = await vigia(["scan", "--only", "rs485", "--port", port, ...asking]);
  expect([status, parse(stdout)]).toEqual([0, simulated]);
});
