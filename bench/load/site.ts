// A site apart from its centre, as in the field, so that only the site's processes are measured.

import { readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { expect } from "vitest";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startSystem, startSystemFrom } from "#testing/system";
import { commandLineOf, cpuMsOf, descendantsOf, memoryMbOf } from "../processes.ts";
import { sum } from "../report.ts";
import { cameraId } from "./vigia.ts";

export type Hosting = "separate" | "shared";
export type Process = { name: string; pid: number };
export type Usage = { cpuPercent: number; memoryMb: number };

const ALARM_TIMEOUT_MS = 30_000;

export async function startSite(cameras: object[], hosting: Hosting) {
  const centre = await startSystem({ processes: "shared", centre: await centreWithLeaves() } as object);
  const { file } = await enrolBehindProxy(centre.config, "bench", {
    cameras: Object.fromEntries(cameras.map((camera, index) => [cameraId(index), camera])),
  });
  if (hosting === "shared") writeFileSync(file, `processes: shared\n${readFileSync(file, "utf8")}`);
  const site = await startSystemFrom(file);
  const root = site.child.pid ?? 0;

  /** A service's counter for each camera, summed over its other labels. */
  async function countsOf(service: string, metric: string): Promise<number[]> {
    const text = await (await fetch(`${site.runFileOf(service).url}/metrics`)).text();
    return cameras.map((_, index) => {
      const lines = text.matchAll(new RegExp(`^${metric}\\{.*camera="${cameraId(index)}".* (\\d+)$`, "gm"));
      return sum([...lines].map(([, value]) => Number(value)));
    });
  }
  const analysed = () => countsOf("detector", "vigia_frames_analysed_total");
  await expect.poll(async () => Math.min(...(await analysed())), { interval: 1000 }).toBeGreaterThan(0);

  return {
    countsOf,
    analysed,
    alarms: (query: string) => centre.api.alarms(`limit=500&${query}`),
    processes: (): Process[] =>
      [root, ...descendantsOf(root)].map((pid) => {
        const [program = "", script = "", command, service = ""] = commandLineOf(pid);
        const file = basename(script.endsWith(".js") ? script : program);
        return { name: command === "up" ? command : command === "run" ? service : file, pid };
      }),
    /** From a visitor's first step until the centre lists the alarm; Infinity if it never does. */
    async alarmDelayMs(index: number, firstStepMs: number): Promise<number> {
      while (monotonicMs() - firstStepMs < ALARM_TIMEOUT_MS) {
        const alarms = await centre.api.alarms(`kind=intrusion&camera=${cameraId(index)}`);
        if (alarms.length > 0) return monotonicMs() - firstStepMs;
        await pause(100);
      }
      return Infinity;
    },
    async stop(): Promise<void> {
      await site.stop();
      await centre.stop();
    },
  };
}

/** What the processes use over a time, summed by name, from ten samples. Decoders may come and go meanwhile. */
export async function measure(processes: () => Process[], forMs: number): Promise<Record<string, Usage>> {
  const usage: Record<string, Usage> = {};
  const startMs = monotonicMs();
  const cpuMs = new Map(processes().map(({ pid }) => [pid, cpuMsOf(pid)]));
  for (let sample = 0; sample < 10; sample++) {
    await pause(forMs / 10);
    for (const { name, pid } of processes()) {
      const usedMs = cpuMsOf(pid);
      usage[name] ??= { cpuPercent: 0, memoryMb: 0 };
      usage[name].cpuPercent += 100 * (usedMs - (cpuMs.get(pid) ?? 0));
      usage[name].memoryMb += memoryMbOf(pid) / 10;
      cpuMs.set(pid, usedMs);
    }
  }
  const elapsedMs = monotonicMs() - startMs;
  for (const part of Object.values(usage)) part.cpuPercent /= elapsedMs;
  return usage;
}
