import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";
import { UserError } from "./errors.ts";

// Debian keeps servers in sbin, which is not on an ordinary user's PATH.
const searchPath = (): string[] => [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", "/usr/local/sbin"];

export function findProgram(name: string): string | undefined {
  return searchPath()
    .map((folder) => join(folder, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}

/** Finds a program, or says how to install it. Its package must have the same name, as for ffmpeg and nats-server. */
export function requireProgram(name: string): string {
  const path = findProgram(name);
  if (path) return path;
  const install = process.platform === "darwin" ? "brew install" : "sudo apt-get install";
  throw new UserError(`${name} is not installed. Run: ${install} ${name}`, "unavailable");
}

const WATCH_PARENT = '(while kill -0 $PPID && kill -0 $$; do sleep 1; done; kill $$) >/dev/null 2>&1 & exec "$@"';

/**
 * Arguments for `spawn` that make the program end with this process, even if this one is killed
 * outright. The program keeps the child's process id.
 */
export function withParentDeathSignal(name: string, args: string[]): [command: string, args: string[]] {
  const program = name.includes("/") ? name : requireProgram(name);
  const setpriv = findProgram("setpriv");
  return setpriv
    ? [setpriv, ["--pdeathsig", "KILL", program, ...args]]
    : ["/bin/sh", ["-c", WATCH_PARENT, "sh", program, ...args]];
}
