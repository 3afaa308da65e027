import { execFile } from "node:child_process";
import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "#lib/platform/errors";
import type { WarningLog } from "#lib/platform/service/log";
import { every, type Stop } from "#lib/platform/stop";

const PINGS_PER_TIMEOUT = 5;

/** Feeds systemd's watchdog, if the unit has one. Node.js cannot write to its datagram socket, so systemd-notify does. */
export function feedSystemdWatchdog(log: WarningLog, { NOTIFY_SOCKET, WATCHDOG_USEC } = process.env): void {
  if (!NOTIFY_SOCKET) return;
  const warn = (error: unknown): void => log.warn(`Cannot tell systemd that Vigia is alive: ${messageOf(error)}`);
  const notify = (): void => {
    try {
      // READY means only that the supervisor runs. The services may take as long as they need to start.
      execFile("systemd-notify", ["READY=1", "WATCHDOG=1"], (error) => error && warn(error));
    } catch (error) {
      warn(error);
    }
  };
  notify();
  if (Number(WATCHDOG_USEC) > 0) every(Number(WATCHDOG_USEC) / 1000 / PINGS_PER_TIMEOUT, notify);
}

/**
 * Tells whether systemd has restarted `vigia up` after a failure. The unit's runtime folder outlives a restart, but
 * not a reboot, so a marker that is still there was left by a process that did not stop cleanly.
 */
export function markRunning(
  log: WarningLog,
  { NOTIFY_SOCKET, RUNTIME_DIRECTORY: folder } = process.env,
): { hasFailed: boolean; stop: Stop } {
  if (!NOTIFY_SOCKET || !folder) return { hasFailed: false, stop: () => undefined };
  const marker = join(folder, "running");
  const hasFailed = existsSync(marker);
  try {
    writeFileSync(marker, "");
  } catch (error) {
    log.warn(`Could not write ${marker}: ${messageOf(error)}`);
  }
  return { hasFailed, stop: () => rmSync(marker, { force: true }) };
}
