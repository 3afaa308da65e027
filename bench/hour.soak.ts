// A site and its centre, with visits, viewers and a camera that keeps failing. VIGIA_SOAK_MINUTES sets the length.
import { expect, test } from "vitest";
import { startRtspCamera } from "#devices/rtsp/simulator/camera";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { createRoom } from "#simulator/room";
import { ADMIN_TOKEN } from "#testing/api";
import { cleanUpLater } from "#testing/scratch";
import { startCameraFarm } from "./load/camera-farm.ts";
import { cameraId, SITE, startBenchSystem, type Vigia } from "./load/vigia.ts";
import { descriptorsOf, memoryMbOf } from "./processes.ts";
import { percentile, report, sum } from "./report.ts";

const MINUTES = Number(process.env.VIGIA_SOAK_MINUTES ?? 60);
const CAMERAS = 16;
/** Each round has one visit, so a camera's alarm has long cleared when its turn comes again. */
const ROUND_MS = 10_000;
const WATCH_MS = 4000;

type Measure = "memoryMb" | "descriptors" | "processes";
type Sample = Record<Measure, number> & { byProcess: string };

test("nothing grows", async () => {
  const farm = await startCameraFarm(CAMERAS);
  const yard = await startRtspCamera({ scene: createRoom({ visits: [] }) });
  cleanUpLater(yard.stop);
  const vigia = await startBenchSystem(farm, { yard: { driver: "rtsp", url: yard.url } });
  await pause(ROUND_MS);

  const samples: Sample[] = [];
  const rounds = Math.ceil((MINUTES * 60_000) / ROUND_MS);
  for (let round = 0; round < rounds; round++) {
    const endMs = monotonicMs() + ROUND_MS;
    const camera = round % CAMERAS;
    farm.visit(camera);
    farm.disconnect((camera + CAMERAS / 2) % CAMERAS);
    // It fails for two rounds in six, so that ffmpeg is killed and started again.
    yard.setFrozen(round % 6 >= 4);
    await Promise.all([watch(vigia, camera), watch(vigia, camera), watch(vigia, 0), lookAtRecordings(vigia)]);
    await pause(Math.max(0, endMs - monotonicMs()));
    if (round % 6 < 4) samples.push(sample(vigia));
    if (round % 6 === 3) console.log(`Minute ${Math.ceil(round / 6)}: ${samples.at(-1)?.byProcess}`);
  }

  // The first quarter is the warm-up: caches fill, and code is loaded and compiled.
  const quarter = Math.floor(samples.length / 4);
  const usual = (part: Sample[], key: Measure): number =>
    percentile(
      part.map((each) => each[key]),
      0.5,
    );
  const [early, late] = [samples.slice(quarter, 2 * quarter), samples.slice(-quarter)];
  const growth = (key: Measure): number => usual(late, key) - usual(early, key);
  report("Memory in the last quarter", usual(late, "memoryMb"), { unit: "MB" });
  report("Memory since the second quarter", (100 * growth("memoryMb")) / usual(early, "memoryMb"), {
    unit: "%",
    atMost: 3,
  });
  // The HTTP connections that are kept alive come and go.
  report("Descriptors since the second quarter", growth("descriptors"), { atMost: 3 });
  report("Processes since the second quarter", growth("processes"), { atMost: 0 });
  report("Alarms for each visit", (await vigia.intrusions()).length / Math.min(rounds, 500), { atLeast: 1, atMost: 1 });
  expect(vigia.output.stderr).not.toMatch(/restarting it/);
});

/** A viewer who takes snapshots, watches live for a while, and closes the page. */
async function watch({ api }: Vigia, camera: number): Promise<void> {
  const path = `/api/v1/sites/${SITE}/cameras/${cameraId(camera)}`;
  for (const format of ["jpeg", "png", "pgm"]) await download(api, `${path}/snapshot?format=${format}`);
  const live = await fetch(`${api.url}${path}/live`, {
    headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
    signal: AbortSignal.timeout(WATCH_MS),
  });
  expect(live.status).toBe(200);
  await expect(live.body?.pipeTo(new WritableStream())).rejects.toThrow(/timeout/);
}

async function lookAtRecordings({ api, intrusions }: Vigia): Promise<void> {
  const [alarm] = await intrusions("state=cleared");
  const [recording] = alarm ? (await api.get(`/api/v1/recordings?alarm=${alarm.id}`)).items : [];
  if (recording) await download(api, `/api/v1/recordings/${recording.id}/video`);
}

async function download(api: Vigia["api"], path: string): Promise<void> {
  const response = await api.send("GET", path);
  const body = Buffer.from(await response.arrayBuffer());
  expect.soft(response.ok ? "" : String(body), path).toBe("");
}

function sample(vigia: Vigia): Sample {
  try {
    const uses = vigia.processes().map(({ name, pid }) => ({ name, mb: memoryMbOf(pid), open: descriptorsOf(pid) }));
    return {
      memoryMb: sum(uses.map(({ mb }) => mb)),
      descriptors: sum(uses.map(({ open }) => open)),
      processes: uses.length,
      byProcess: uses.map(({ name, mb, open }) => `${name} ${Math.round(mb)} MB, ${open} open`).join("; "),
    };
  } catch (error) {
    // An ffmpeg ended while it was being looked at.
    if (vigia.child.exitCode === null && /ENOENT|ESRCH/.test(String(error))) return sample(vigia);
    throw error;
  }
}
