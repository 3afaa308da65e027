// What `vigia up` does under `processes: shared`: it supervises one child, the host, and loads next to nothing itself.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { packagePath } from "#lib/platform/package";
import type { WarningLog } from "#lib/platform/service/log";
import type { Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { supervise } from "../supervise.ts";
import type { ChildMessage } from "../watchdog.ts";

/** The services stop one after another. systemd's unit allows 60 s. */
const KILL_AFTER_MS = 50_000;
const CRASH_LOOP = { failures: 3, withinMs: 10 * 60_000 };

/**
 * Recognises the usual spelling of the key without the YAML parser and the schema, which could never be unloaded. For
 * any other spelling the caller must load the file.
 */
export function plainlySaysShared(file: string): boolean {
  try {
    return /^processes: +["']?shared["']?\s*(#.*)?$/m.test(readFileSync(file, "utf8"));
  } catch {
    return false;
  }
}

/** Tells when the host fails so often that its services are better off apart. */
export class CrashLoopDetector {
  isLooping = false;
  #failedAtMs: number[] = [];

  /** A signal from outside, such as the kernel's when memory is short, is no service's fault. */
  record(reason: string, nowMs: number): void {
    if (/^it (was frozen|could not be started|ended \((SIGKILL|SIGTERM|status 0)\))/.test(reason)) return;
    this.#failedAtMs = [...this.#failedAtMs.filter((atMs) => nowMs - atMs < CRASH_LOOP.withinMs), nowMs];
    this.isLooping ||= this.#failedAtMs.length >= CRASH_LOOP.failures;
  }
}

/** `ready` gives the system's summary. `firstReason` is that of a restart of `vigia up` itself. */
export function superviseHost(
  file: string,
  log: WarningLog,
  firstReason: string | undefined,
): { ready: Promise<string>; stop: Stop } {
  const crashLoop = new CrashLoopDetector();
  let summary = "";
  const spawnHost = (onReady: () => void, lastReason?: string) => {
    if (lastReason) crashLoop.record(lastReason, monotonicMs());
    const env = {
      ...process.env,
      VIGIA_HEALTH: undefined,
      VIGIA_RESTART_REASON: lastReason?.replace(/^it/, "the process that the services share") ?? firstReason,
    };
    const args = [
      packagePath("dist/cli/up/shared/host.js"),
      resolve(file),
      crashLoop.isLooping ? "separate" : "shared",
    ];
    return spawn(process.execPath, args, { env, stdio: ["ignore", "inherit", "inherit", "ipc"], detached: true }).on(
      "message",
      (message: ChildMessage) => {
        if (message === "ready") onReady();
        else if (typeof message === "object" && "summary" in message) summary = message.summary;
      },
    );
  };
  const { ready, stop } = supervise("The shared process", log, spawnHost, { killAfterMs: KILL_AFTER_MS });
  return { ready: ready.then(() => summary), stop };
}
