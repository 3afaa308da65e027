// What a process has used, from Linux's /proc.
import { readFileSync } from "node:fs";

const MS_PER_TICK = 10;

export function cpuMsOf(pid: number): number {
  const afterName = readFileSync(`/proc/${pid}/stat`, "utf8").replace(/^.*\) /s, "");
  const [userTicks, systemTicks] = afterName.split(" ").slice(11, 13);
  return (Number(userTicks) + Number(systemTicks)) * MS_PER_TICK;
}

/** Proportional set size: shared pages count in part, so the figures of several processes add up. */
export function memoryMbOf(pid: number): number {
  return Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, "utf8"))?.[1]) / 1024;
}
