import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import type { CameraFarm } from "./camera-farm.ts";

const PRE_ROLL_SECONDS = 5;

/** Motion on every camera of the farm, with Vigia's pre-roll, and neither files nor listeners. */
export async function startMotion(farm: CameraFarm) {
  const folder = scratchFolder();
  const write = (name: string, lines: string[]): string => {
    writeFileSync(join(folder, name), `${lines.join("\n")}\n`);
    return join(folder, name);
  };
  const cameras = farm.urlsFor("motion").map((url, index) => write(`${index}.conf`, [`netcam_url ${url}`]));
  const file = write("motion.conf", [
    ...[`width ${farm.size.width}`, `height ${farm.size.height}`, `framerate ${farm.fps}`],
    ...[`pre_capture ${PRE_ROLL_SECONDS * farm.fps}`, "picture_output off", "movie_output off"],
    ...["webcontrol_port 0", "stream_port 0", `target_dir ${folder}`],
    ...cameras.map((path) => `camera ${path}`),
  ]);

  const child = spawn(...withParentDeathSignal("motion", ["-n", "-c", file]), { stdio: ["ignore", "ignore", "pipe"] });
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const ended = once(child, "close");
  const stop = () => child.kill("SIGKILL") && ended;
  cleanUpLater(stop);
  await expect.poll(() => farm.isWatchedBy("motion")).toBe(true);
  return { pid: child.pid ?? 0, events: () => log.match(/Motion detected/g)?.length ?? 0, stop };
}
