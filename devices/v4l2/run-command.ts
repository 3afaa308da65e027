import { execFile } from "node:child_process";
import { withParentDeathSignal } from "#lib/platform/child-process";

const TIMEOUT_MS = 30_000;

/** Runs a short command on a device, and gives all that it said, whether or not it succeeded. */
export function runV4l2Ctl(
  program: string,
  args: string[],
  signal?: AbortSignal,
): Promise<{ isOk: boolean; said: string }> {
  return new Promise((resolve) => {
    execFile(
      ...withParentDeathSignal(program, args),
      { signal, timeout: TIMEOUT_MS, killSignal: "SIGKILL" },
      (error, out, err) => resolve({ isOk: !error, said: out + err }),
    );
  });
}
