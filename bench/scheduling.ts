import { readdirSync, readFileSync } from "node:fs";
import { sum } from "./report.ts";

/**
 * The CPU time and the voluntary context switches of a process's present threads. The scheduler counts nanoseconds,
 * which suits a process that is idle for most of the time.
 */
export function scheduledOf(pid: number): { cpuMs: number; wakeUps: number } {
  const threads = readdirSync(`/proc/${pid}/task`);
  const total = (file: string, pattern: RegExp): number =>
    sum(threads.map((id) => Number(pattern.exec(readFileSync(`/proc/${pid}/task/${id}/${file}`, "utf8"))?.[1])));
  return { cpuMs: total("schedstat", /^(\d+)/) / 1e6, wakeUps: total("status", /^voluntary_ctxt_switches:\s+(\d+)/m) };
}
