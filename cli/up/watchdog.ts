import type { ChildProcess } from "node:child_process";
import { readFileSync } from "node:fs";
import { every, type Stop } from "#lib/platform/stop";

export const HEARTBEAT_INTERVAL_MS = 1000;

/** How many heartbeat intervals a child may spend in each state. */
const MAX_TICKS = {
  /** It is stopped by a signal, which no load explains. */
  stopped: 10,
  /** Its event loop is blocked. */
  blocked: 20,
  /** It is blocked before it is ready, when it may be loading on a small board, or migrating a large database. */
  starting: 600,
};

/** What a child tells its supervisor. The host sends `summary`, since its supervisor has not read the file. */
export type ChildMessage = "alive" | "ready" | { failure: string } | { summary: string };

/**
 * A watchdog, which calls back with the reason when the child has hung. It checks liveness, not readiness: a child that
 * is slow or not ready is left alone. It counts its own ticks instead of reading a clock, so suspending the machine
 * kills no process.
 */
export function watchForHang(
  child: ChildProcess,
  onHang: (reason: string) => void,
  tickMs = HEARTBEAT_INTERVAL_MS,
): Stop {
  let isReady = false;
  let silentTicks = 0;
  let stopped = { switches: "", ticks: 0 };
  child.on("message", (message: ChildMessage) => {
    isReady ||= message === "ready";
    silentTicks = 0;
  });

  const stop = every(tickMs, () => {
    silentTicks++;
    const switches = silentTicks > 1 ? switchesIfStopped(child.pid) : undefined;
    stopped = { switches: switches ?? "", ticks: switches === stopped.switches ? stopped.ticks + 1 : 0 };
    // Two ticks pass before the first that counts.
    const isFrozen = stopped.ticks + 2 >= MAX_TICKS.stopped;
    // A child with no channel, as nats-server, sends no heartbeat.
    const isBlocked = child.connected && silentTicks >= (isReady ? MAX_TICKS.blocked : MAX_TICKS.starting);
    if (!isFrozen && !isBlocked) return;
    void stop();
    onHang(isFrozen ? "it was frozen" : "it hung");
  });
  return stop;
}

/** Works only on Linux. The counts of context switches tell one long stop from the many short ones of a CPU limiter. */
function switchesIfStopped(pid: number | undefined): string | undefined {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "latin1");
    return /^State:\s+T/m.test(status) ? `${status.match(/ctxt_switches:.*/g)}` : undefined;
  } catch {
    return undefined;
  }
}
