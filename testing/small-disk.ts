import { spawn, spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { cleanUpLater, scratchFolder } from "./scratch.ts";

const OWN_MOUNTS = ["--user", "--map-root-user", "--mount"];

/** Some kernels and containers forbid user namespaces. */
export const canMount = spawnSync("unshare", [...OWN_MOUNTS, "mount", "-t", "tmpfs", "none", "/tmp"]).status === 0;

/** A real file system of this size. A shell holds it in a namespace of its own, so it ends with the test, however that ends. */
export async function mountSmallDisk(megabytes: number) {
  const point = scratchFolder();
  const shell = spawn("unshare", [...OWN_MOUNTS, "sh"], { stdio: ["pipe", "pipe", "inherit"] });
  cleanUpLater(() => shell.stdin.end());
  const statuses = createInterface(shell.stdout)[Symbol.asyncIterator]();
  async function mount(options: string) {
    shell.stdin.write(`mount ${options} "${point}"; echo $?\n`);
    if ((await statuses.next()).value !== "0") throw new Error(`mount ${options} failed`);
  }
  await mount(`-t tmpfs -o size=${megabytes}m none`);
  const folder = `/proc/${shell.pid}/root${point}`;
  return {
    folder,
    /** A command prefix that runs a program where the disk is mounted. SQLite resolves `folder`, and misses it otherwise. */
    enter: ["nsenter", `--target=${shell.pid}`, "--user", "--mount", "--preserve-credentials"],
    /** Takes all the room that is left. Remove the file to give it back. */
    fill() {
      const path = `${folder}/filler-${Math.random()}`;
      try {
        writeFileSync(path, Buffer.alloc(megabytes * 2 ** 20));
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "ENOSPC") throw error;
      }
      return path;
    },
    /** False while a file is open for writing. */
    setReadOnly: (isReadOnly: boolean) =>
      mount(`-o remount,bind,${isReadOnly ? "ro" : "rw"} 2>/dev/null`).then(
        () => true,
        () => false,
      ),
  };
}
