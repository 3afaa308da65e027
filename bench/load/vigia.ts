import { basename } from "node:path";
import { expect } from "vitest";
import { pause } from "#lib/platform/retry";
import { startSystem } from "#testing/system";
import { commandLineOf, descendantsOf } from "../processes.ts";
import { sum } from "../report.ts";
import type { CameraFarm } from "./camera-farm.ts";

export const SITE = "bench";

/** Long enough to fill the pre-rolls, and for the compiler to have done its work. */
export const WARM_UP_MS = Number(process.env.VIGIA_BENCH_SECONDS ?? 40) * 1000;
/** The services publish their counts once a second. */
const SETTLE_MS = 2500;

export const cameraId = (index: number): string => `c${index}`;

export type Vigia = Awaited<ReturnType<typeof startBenchSystem>>;

/** A site and its centre under one `vigia up`, with default settings, on every camera of the farm. */
export async function startBenchSystem(farm: CameraFarm, otherCameras: object = {}) {
  const cameras = farm.urlsFor("vigia").map((url, index) => [cameraId(index), { driver: "mjpeg", url }]);
  const system = await startSystem({
    centre: {},
    site: { id: SITE, cameras: { ...Object.fromEntries(cameras), ...otherCameras } },
  });
  await expect.poll(() => farm.isWatchedBy("vigia")).toBe(true);

  /** `vigia up` and everything under it. */
  const processes = (): { name: string; pid: number }[] =>
    [system.child.pid ?? 0, ...descendantsOf(system.child.pid ?? 0)].map((pid) => {
      const words = commandLineOf(pid);
      const name = words.includes("up") ? "up" : words.includes("run") ? words[words.indexOf("run") + 1] : words[0];
      return { name: basename(name ?? ""), pid };
    });

  /** A service's counter for each camera, summed over its other labels. */
  async function countsOf(service: string, metric: string): Promise<number[]> {
    const text = await (await fetch(`${system.runFileOf(service).url}/metrics`)).text();
    const counts: number[] = cameras.map(() => 0);
    for (const [, index, value] of text.matchAll(new RegExp(`^${metric}\\{.*camera="c(\\d+)".* (\\d+)$`, "gm"))) {
      counts[Number(index)] = (counts[Number(index)] ?? 0) + Number(value);
    }
    return counts;
  }

  const dropped = async (service: string) => sum(await countsOf(service, "vigia_frames_dropped_total"));
  return {
    ...system,
    processes,
    framesAnalysed: () => countsOf("detector", "vigia_frames_analysed_total"),
    framesDropped: async () => sum(await Promise.all(["bus-gateway", "capture", "detector"].map(dropped))),
    intrusions: (query = "") => system.api.alarms(`kind=intrusion&limit=500&${query}`),
  };
}

/** Holds the cameras still until no frame is on its way, so that the counts can be compared exactly. */
export async function countFrames(farm: CameraFarm, vigia: Vigia) {
  farm.setPaused(true);
  await pause(SETTLE_MS);
  const [analysed, dropped] = [await vigia.framesAnalysed(), await vigia.framesDropped()];
  farm.setPaused(false);
  return { sent: farm.framesSentTo("vigia"), analysed, dropped };
}
