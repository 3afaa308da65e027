import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { startMjpegCamera } from "#devices/mjpeg/simulator/camera";
import { startPanHead } from "#devices/pelco-d/simulator/panning-camera";
import { readRunFile } from "#lib/platform/service/run-folder";
import { startVigia } from "#testing/cli";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { roomWithIntruder } from "#testing/intruder";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { startSystem, startSystemFrom } from "#testing/system";

type System = Awaited<ReturnType<typeof startSystem>>;

const BREAKABLE = { NODE_OPTIONS: `--import=${new URL("./fault-injection.fixture.js", import.meta.url)}` };
const [BLOCK, REJECT, END_TASK] = ["SIGUSR2", "SIGURG", "SIGWINCH"];

async function startCamera() {
  const camera = await startMjpegCamera({ scene: roomWithIntruder().scene, fps: 2 });
  const head = await startPanHead();
  cleanUpLater(camera.stop);
  cleanUpLater(head.stop);
  return { driver: "mjpeg", url: camera.url, pan: head.pan };
}

const signal = (system: System, name: string, what: string) => process.kill(system.runFileOf(name).pid, what);

/** Each alarm's state and text, by its site and source. */
const faultsOf =
  ({ api }: System) =>
  async () =>
    Object.fromEntries(
      (await api.alarms("kind=service-fault")).map(({ site, source, state, text }) => [
        `${site} ${source}`,
        `${state}: ${text}`,
      ]),
    );
const cleared = (cause: string) => expect.stringMatching(new RegExp(`^cleared: .*${cause}`));

test("whatever hangs or fails, at a site or the centre, is restarted and reported", async () => {
  const centre = await startSystem({ centre: await centreWithLeaves({ pool: true }) });
  const { file } = await enrolBehindProxy(centre.config, "lages", { cameras: { door: await startCamera() } });
  const site = await startSystemFrom(file, BREAKABLE);
  const faults = faultsOf(centre);
  expect(await faults()).toEqual({});

  signal(site, "detector", BLOCK);
  signal(site, "tracker", REJECT);
  signal(site, "capture", END_TASK);
  for (const name of ["archive", "bus-gateway", "uplink"]) signal(site, name, "SIGSTOP");
  for (const name of ["archive", "siore"]) signal(centre, name, "SIGSTOP");
  centre.kill("detector");

  await expect.poll(faults, { interval: 1000 }).toEqual({
    "lages detector": cleared("detector (was restarted, because it hung|is not running)"),
    "lages tracker": cleared("a promise was dropped"),
    "lages capture": cleared("read for ever ended early"),
    "lages archive": cleared("frozen"),
    "lages bus-gateway": cleared("frozen"),
    "lages uplink": cleared("frozen"),
    "centre archive": cleared("frozen"),
    "centre siore": cleared("frozen"),
    "centre detector": cleared("SIGKILL"),
  });
});

test("in one file, missing services are reported until they run, and a frozen NATS is blamed alone", async () => {
  const system = await startSystem({
    services: ["siore", "bus-gateway", "capture", "detector", "tracker"],
    centre: {},
    site: { id: "lab", cameras: { door: await startCamera() } },
  } as object);
  const faults = faultsOf(system);
  const raised = (cause: string) => expect.stringMatching(new RegExp(`^raised: .*${cause}`));
  await expect.poll(faults, { interval: 1000 }).toEqual({ "lab uplink": raised("not running") });

  // As in a container.
  const run = (name: string) => startVigia(["run", name, system.file], { env: { VIGIA_SUPERVISE: "1" } });
  const uplink = run("uplink");
  await expect
    .poll(faults, { interval: 1000 })
    .toEqual({ "lab uplink": cleared(""), "lab archive": raised("not running") });
  expect(readRunFile(system.config.data, "uplink")?.pid).not.toBe(uplink.child.pid);

  run("archive");
  signal(system, "nats", "SIGSTOP");
  await expect
    .poll(faults, { interval: 1000 })
    .toEqual({ "lab uplink": cleared(""), "lab archive": cleared(""), "lab nats": cleared("restarted") });
});

test("vigia up feeds systemd's watchdog, and tells the NOC when systemd has had to restart it", async () => {
  const folder = scratchFolder();
  const notices = join(folder, "notices");
  writeFileSync(join(folder, "systemd-notify"), `#!/bin/sh\necho "$@" >> ${notices}\n`);
  chmodSync(join(folder, "systemd-notify"), 0o755);
  const unit = {
    PATH: `${folder}:${process.env.PATH}`,
    NOTIFY_SOCKET: join(folder, "socket"),
    WATCHDOG_USEC: "2000000",
    RUNTIME_DIRECTORY: folder,
  };
  const first = await startSystem({ centre: {} }, unit);
  await expect.poll(() => readFileSync(notices, "utf8")).toContain("READY=1 WATCHDOG=1\n".repeat(3));
  first.child.kill("SIGKILL");
  await first.ended;

  const second = await startSystemFrom(first.file, unit);
  await expect.poll(faultsOf(second)).toEqual({ "centre siore": expect.stringContaining("supervisor hung or died") });
  await second.stop();
  expect(() => readFileSync(join(folder, "running"))).toThrow("ENOENT");
});
