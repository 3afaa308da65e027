// The peak memory of the archive and siore as they export six minutes of footage, and an hour, over REST.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { monotonicMs } from "#lib/platform/time";
import { freePort } from "#testing/ports";
import { writeConfig } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";
import { startSystemFrom } from "#testing/system";
import { framesFrom, openArchive, T0 } from "../services/archive/archive.fixture.ts";
import { report } from "./report.ts";

const peakMbOf = (pid: number) =>
  Number(/^VmHWM:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 1024;

test("exporting an hour takes no more memory than exporting six minutes", async () => {
  const data = scratchFolder();
  const footage = await openArchive({ folder: join(data, "archive"), index: { file: join(data, "archive.sqlite") } });
  for (const minutes of [6, 60])
    await footage.record(framesFrom(0, minutes * 300), { cause: "continuous", camera: `for-${minutes}` });
  await footage.close();
  const file = writeConfig({ data, centre: { http: `127.0.0.1:${await freePort()}` } });

  /** In fresh processes. */
  async function peakOf(minutes: number, times: number) {
    const { api, runFileOf, stop } = await startSystemFrom(file);
    const span = `since=${new Date(T0).toISOString()}&until=${new Date(T0 + 3_600_000).toISOString()}`;
    const beganMs = monotonicMs();
    let bytes = 0;
    for (let time = 0; time < times; time++) {
      const { body } = await api.send("GET", `/api/v1/sites/lab/cameras/for-${minutes}/evidence?${span}`);
      for await (const chunk of body) bytes += chunk.length;
    }
    expect(bytes).toBeGreaterThan(times * minutes * 300 * 15_000);
    const speed = bytes / 1000 / (monotonicMs() - beganMs);
    const [archiveMb, sioreMb] = ["archive", "siore"].map((name) => peakMbOf(runFileOf(name).pid));
    console.log(
      `${times} x ${minutes} min, ${Math.round(bytes / 1e6)} MB at ${Math.round(speed)} MB/s: archive ${Math.round(archiveMb)} MB, siore ${Math.round(sioreMb)} MB`,
    );
    await stop();
    return archiveMb + sioreMb;
  }

  const [once, tenTimes, hour] = [await peakOf(6, 1), await peakOf(6, 10), await peakOf(60, 1)];
  // A tenth is what the garbage collector's timing adds or takes from one run to the next.
  report("An hour against six minutes", hour / once, { unit: "times", atMost: 1.1 });
  report("An hour against six minutes exported ten times", hour / tenTimes, { unit: "times", atMost: 1.1 });
});
