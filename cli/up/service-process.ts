// Both ends of the IPC channel between a supervisor and a service's process.
import { spawn } from "node:child_process";
import { resolve } from "node:path";
import type { Logger } from "pino";
import { messageOf } from "#lib/platform/errors";
import { packagePath } from "#lib/platform/package";
import { hideSecretsInText } from "#lib/platform/secrets";
import { every } from "#lib/platform/stop";
import { type Supervised, type SuperviseOptions, supervise } from "./supervise.ts";
import { type ChildMessage, HEARTBEAT_INTERVAL_MS } from "./watchdog.ts";

const MAX_FAILURE_LENGTH = 300;

/** Runs one service as a supervised `vigia run` child process. */
export function superviseService(
  name: string,
  file: string,
  env: NodeJS.ProcessEnv,
  log: Logger,
  options?: SuperviseOptions,
): Supervised {
  return supervise(
    name,
    log,
    (onReady, restartReason = env.VIGIA_RESTART_REASON) =>
      // The IPC channel closes however this process ends, and the service then stops by itself.
      spawn(process.execPath, [packagePath("bin/vigia.js"), "run", name, resolve(file)], {
        env: { ...env, VIGIA_SUPERVISE: undefined, VIGIA_RESTART_REASON: restartReason },
        stdio: ["ignore", "inherit", "inherit", "ipc"],
        detached: true,
      }).on("message", (message: ChildMessage) => message === "ready" && onReady()),
    options,
  );
}

export function sendToSupervisor(message: ChildMessage): void {
  // With a callback, a supervisor that has just gone is no error.
  if (process.connected) process.send?.(message, undefined, undefined, () => undefined);
}

/**
 * Sends heartbeats while the event loop runs. An uncaught error or rejection reports its cause and ends the process.
 */
export function reportToSupervisor(log: Logger): void {
  if (process.connected) every(HEARTBEAT_INTERVAL_MS, () => sendToSupervisor("alive"));
  process.on("uncaughtException", (error: unknown) => {
    log.fatal({ err: error }, `Failed: ${messageOf(error)}`);
    // The text reaches the next process in an environment variable, which cannot hold a NUL.
    const text = hideSecretsInText(messageOf(error)).replace(/\p{Cc}+/gu, " ");
    sendToSupervisor({ failure: text.slice(0, MAX_FAILURE_LENGTH) });
    process.exit(1);
  });
}
