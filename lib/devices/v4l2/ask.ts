import { execFile } from "node:child_process";
import { tethered } from "../../process/tether.ts";

const TIMEOUT_MS = 30_000;

/** Runs a short command on a device, and gives all that it said, whether or not it succeeded. */
export function ask(program: string, args: string[], signal?: AbortSignal): Promise<{ isOk: boolean; said: string }> {
  return new Promise((resolve) => {
    execFile(...tethered(program, args), { signal, timeout: TIMEOUT_MS, killSignal: "SIGKILL" }, (error, out, err) =>
      resolve({ isOk: !error, said: out + err }),
    );
  });
}
