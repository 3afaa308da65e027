import type { ChildProcess } from "node:child_process";
import { messageOf, UserError } from "#lib/platform/errors";
import { backoffMs, pause } from "#lib/platform/retry";
import type { WarningLog } from "#lib/platform/service/log";
import type { Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { type ChildMessage, watchForHang } from "./watchdog.ts";

const KILL_AFTER_MS = 20_000;
/** A process that lived this long was not failing at start, and is restarted without delay. */
const STABLE_AFTER_MS = 10_000;

type Exit = { code: number | null; reason: string };

/** `restartReason` says what became of the last process, as in "it hung". */
type Spawn = (onReady: () => void, restartReason?: string) => ChildProcess;

export type SuperviseOptions = {
  /** The child has run before, under another supervisor, so even a failure of its first start is retried. */
  wasReady?: boolean;
  /** How long a stop may take. */
  killAfterMs?: number;
};

export type Supervised = { ready: Promise<void>; stop: Stop };

/**
 * A process supervisor: it restarts a child that exits, with exponential backoff, and kills one that hangs. If the
 * child fails before it was ever ready, it has printed why and `ready` rejects, since a retry would not free a port or
 * correct a file.
 */
export function supervise(name: string, log: WarningLog, spawn: Spawn, options: SuperviseOptions = {}): Supervised {
  const stopping = new AbortController();
  let child: ChildProcess | undefined;
  let { wasReady = false, killAfterMs = KILL_AFTER_MS } = options;
  let running: Promise<void>;

  async function runOnce(onReady: () => void, restartReason: string | undefined): Promise<Exit> {
    try {
      child = spawn(onReady, restartReason);
    } catch (error) {
      if (!wasReady) throw error;
      // A shortage of memory or a disk error may have passed by the next try.
      return { code: 1, reason: `it could not be started (${messageOf(error)})` };
    }
    return waitForExit(child);
  }

  async function keepRunning(onReady: () => void): Promise<void> {
    let lastReason: string | undefined;
    for (let failures = 0; !stopping.signal.aborted; failures++) {
      const startedAtMs = monotonicMs();
      const { code, reason } = await runOnce(onReady, lastReason);
      if (stopping.signal.aborted) return;
      if (!wasReady && code) throw new UserError(`${name} could not start, so Vigia has stopped.`, "unavailable");
      if (monotonicMs() - startedAtMs > STABLE_AFTER_MS) failures = 0;
      log.warn(`${reason.replace(/^it/, name)}; restarting it`);
      lastReason = reason;
      await pause(backoffMs(failures), stopping.signal);
    }
  }

  const ready = new Promise<void>((resolve, reject) => {
    running = keepRunning(() => {
      wasReady = true;
      resolve();
    }).catch(reject);
  });

  async function stop(): Promise<void> {
    stopping.abort();
    child?.kill("SIGTERM");
    // A process that is stopped by a signal would not act on SIGTERM.
    child?.kill("SIGCONT");
    const killTimer = setTimeout(() => child?.kill("SIGKILL"), killAfterMs);
    await running;
    clearTimeout(killTimer);
  }

  return { ready, stop };
}

/** Waits for the child to end, and kills it if it hangs. */
function waitForExit(child: ChildProcess): Promise<Exit> {
  let cause: string | undefined;
  const stopWatching = watchForHang(child, (reason) => {
    cause = reason;
    child.kill("SIGKILL");
  });
  child.on("message", (message: ChildMessage) => {
    if (typeof message === "object" && "failure" in message) cause = `it failed (${message.failure})`;
  });
  return new Promise<Exit>((resolve) => {
    child.once("close", (code, signal) =>
      resolve({ code, reason: cause ?? `it ended (${signal ?? `status ${code}`})` }),
    );
    child.once("error", (error) => resolve({ code: 1, reason: `it could not be started (${error.message})` }));
  }).finally(stopWatching);
}
