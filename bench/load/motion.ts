import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import type { Size } from "#lib/media/picture";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import type { CameraFarm } from "./camera-farm.ts";

const PRE_ROLL_SECONDS = 5;

/** Motion on every camera of the farm, with Vigia's pre-roll, and neither files nor listeners. */
export async function startMotion(farm: CameraFarm) {
  const cameras = farm.urlsFor("motion").map((url) => [`netcam_url ${url}`]);
  const motion = runMotion(farm.size, farm.fps, cameras, ["movie_output off"]);
  await expect.poll(() => farm.isWatchedBy("motion")).toBe(true);
  return motion;
}

/** Motion analyses as many pictures as Vigia does, of the same size, and records the main stream as it was sent. */
export function startMotionOnRtsp(cameras: { url: string; detectUrl?: string }[]) {
  const urls = cameras.map(({ url, detectUrl }) =>
    detectUrl ? [`netcam_url ${detectUrl}`, `netcam_high_url ${url}`] : [`netcam_url ${url}`],
  );
  return runMotion({ width: 640, height: 360 }, 5, urls, ["movie_output on", "movie_passthrough on"]);
}

function runMotion({ width, height }: Size, fps: number, cameras: string[][], options: string[]) {
  const folder = scratchFolder();
  const write = (name: string, lines: string[]): string => {
    writeFileSync(join(folder, name), `${lines.join("\n")}\n`);
    return join(folder, name);
  };
  const file = write("motion.conf", [
    ...[`width ${width}`, `height ${height}`, `framerate ${fps}`],
    ...[`pre_capture ${PRE_ROLL_SECONDS * fps}`, "picture_output off", ...options],
    ...["webcontrol_port 0", "stream_port 0", `target_dir ${folder}`],
    ...cameras.map((lines, index) => `camera ${write(`${index}.conf`, lines)}`),
  ]);

  const child = spawn(...withParentDeathSignal("motion", ["-n", "-c", file]), { stdio: ["ignore", "ignore", "pipe"] });
  let log = "";
  child.stderr.on("data", (text) => (log += text));
  const ended = once(child, "close");
  const stop = () => child.kill("SIGKILL") && ended;
  cleanUpLater(stop);
  return { pid: child.pid ?? 0, events: () => log.match(/Motion detected/g)?.length ?? 0, stop };
}
