import { execFile } from "node:child_process";
import { withParentDeathSignal } from "#lib/platform/child-process";

const TIMEOUT_MS = 30_000;

/** Runs a short command on a device, and returns its standard output and error, whether or not it succeeded. */
export function runDeviceCommand(
  program: string,
  args: string[],
  signal?: AbortSignal,
): Promise<{ isOk: boolean; output: string }> {
  return new Promise((resolve) => {
    execFile(
      ...withParentDeathSignal(program, args),
      { signal, timeout: TIMEOUT_MS, killSignal: "SIGKILL" },
      (error, out, err) => resolve({ isOk: !error, output: out + err }),
    );
  });
}
