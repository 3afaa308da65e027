import type { ChildProcess } from "node:child_process";
import type { Logger } from "pino";
import { messageOf, UserError } from "#lib/errors";
import type { Stop } from "#lib/stop";
import { monotonicMs } from "#lib/time/clock";
import { backoffMs, pause } from "#lib/time/retry";

const KILL_AFTER_MS = 20_000;
/** A process that lived this long was not failing at start, and is restarted without delay. */
const STABLE_AFTER_MS = 10_000;

type Ending = { code: number | null; signal: string | null };

export type Supervised = { ready: Promise<void>; stop: Stop };

/**
 * Keeps a process running. One that gives up before it was ever ready has printed why, and `ready`
 * rejects: trying again would not free a port or mend a file.
 */
export function supervise(name: string, log: Logger, spawn: (onReady: () => void) => ChildProcess): Supervised {
  const stopping = new AbortController();
  let child: ChildProcess | undefined;
  let wasReady = false;
  let running: Promise<void>;

  async function runOnce(onReady: () => void): Promise<Ending> {
    try {
      child = spawn(onReady);
    } catch (error) {
      if (!wasReady) throw error;
      // Memory that is short now, or a disk that fails, may be back by the next try.
      return { code: 1, signal: messageOf(error) };
    }
    return ended(child);
  }

  async function keepRunning(onReady: () => void): Promise<void> {
    for (let failures = 0; !stopping.signal.aborted; failures++) {
      const startedAtMs = monotonicMs();
      const { code, signal } = await runOnce(onReady);
      if (stopping.signal.aborted) return;
      if (!wasReady && code) throw new UserError(`${name} could not start, so Vigia has stopped.`, "unavailable");
      if (monotonicMs() - startedAtMs > STABLE_AFTER_MS) failures = 0;
      log.warn(`${name} ended (${signal ?? `status ${code}`}); restarting it`);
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
    const lastResort = setTimeout(() => child?.kill("SIGKILL"), KILL_AFTER_MS);
    await running;
    clearTimeout(lastResort);
  }

  return { ready, stop };
}

function ended(child: ChildProcess): Promise<Ending> {
  return new Promise((resolve) => {
    child.once("close", (code, signal) => resolve({ code, signal }));
    child.once("error", (error) => resolve({ code: 1, signal: error.message }));
  });
}
