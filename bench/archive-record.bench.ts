// 32 cameras, all in alarm at once. This process plays the gateway and the detector; the rest is `vigia up`.
import { test } from "vitest";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { freePort } from "#testing/ports";
import { connectBus, writeConfig } from "#testing/rig";
import { startSystemFrom } from "#testing/system";
import { framesFrom, openArchive } from "../services/archive/archive.fixture.ts";
import { doorCamera, playCamera } from "../services/archive/service.fixture.ts";
import { cpuMsOf, memoryMbOf } from "./processes.ts";
import { percentile, report } from "./report.ts";

const CAMERAS = Array.from({ length: 32 }, (_, index) => `camera-${index}`);
const SECONDS = 60;

test("32 cameras recording at once", async () => {
  const cameras = Object.fromEntries(CAMERAS.map((id) => [id, doorCamera({ preRollSeconds: 5 }).door]));
  const system = await startSystemFrom(
    writeConfig({
      services: ["capture", "archive", "uplink", "siore"],
      centre: { http: `127.0.0.1:${await freePort()}` },
      site: { id: "lab", cameras },
    }),
  );
  const { api } = system;
  const bus = await connectBus(system.runFileOf("nats").url);
  framesFrom(0, 12);
  const played = CAMERAS.map((id) => playCamera(bus, "lab", id));
  await pause(7000);

  // One after another, as the others go on recording.
  const raisedAtMs: number[] = [];
  const keyPictureMs: number[] = [];
  for (const [index, camera] of played.entries()) {
    camera.view.personHeight = 0.5;
    const beganMs = monotonicMs();
    raisedAtMs.push((await camera.raise()).raisedAtMs);
    const query = `kind=intrusion&camera=${CAMERAS[index]}`;
    let [alarm] = await api.alarms(query);
    for (; !alarm; [alarm] = await api.alarms(query)) await pause(10);
    while (!(await api.send("GET", alarm.picture)).ok) await pause(10);
    keyPictureMs.push(monotonicMs() - beganMs);
  }
  report("From a condition to its key picture over REST, slowest of 32", percentile(keyPictureMs, 1), {
    unit: "ms",
    atMost: 1000,
  });

  const { pid } = system.runFileOf("archive");
  const [cpuBeforeMs, sentBefore] = [cpuMsOf(pid), played.flatMap(({ sent }) => sent).length];
  await pause(SECONDS * 1000);
  const frames = played.flatMap(({ sent }) => sent).length - sentBefore;
  report("Frames a second, each camera", frames / SECONDS / CAMERAS.length, { atLeast: 4.9 });
  report("The archive's CPU for a 20 kB frame", ((cpuMsOf(pid) - cpuBeforeMs) * 1000) / frames, { unit: "µs" });
  report("The archive's memory", memoryMbOf(pid), { unit: "MB" });

  const killedAtMs = Date.now();
  const pids = ["archive", "capture", "uplink", "siore", "nats"].map((name) => system.runFileOf(name).pid);
  for (const each of [system.child.pid, ...pids]) process.kill(each, "SIGKILL");
  const { archive, recordings, signal } = await openArchive({ folder: `${system.config.data}/archive` });
  await archive.recover(() => true, signal);
  let [dropped, longestLostMs] = [0, 0];
  for (const [index, { sent }] of played.entries()) {
    const found = await recordings({ camera: CAMERAS[index], cause: "intrusion" });
    const kept = new Set(found.flatMap(({ frames }) => frames.map(({ at }) => Date.parse(at))));
    const lastMs = Math.max(...kept);
    const due = sent
      .map(({ capturedAtMs }) => capturedAtMs)
      .filter((atMs) => atMs > raisedAtMs[index] - 4800 && atMs <= lastMs);
    dropped += due.filter((atMs) => !kept.has(atMs)).length;
    longestLostMs = Math.max(longestLostMs, killedAtMs - lastMs);
  }
  report("Frames dropped", dropped, { atMost: 0 });
  report("Footage lost to kill -9 of everything, worst camera", longestLostMs, { unit: "ms", atMost: 1000 });
});
