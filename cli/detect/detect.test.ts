import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { probeVideo } from "#lib/media/video/probe";
import { createRoom } from "#simulator/room";
import { startVigia } from "#testing/cli";
import { ffmpeg } from "#testing/pictures";
import { writeConfig } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";

const detect = (...args) => startVigia(["detect", ...args]).ended;

/** 20 s at 5 frames a second, with a visit from frame 15 to frame 50. */
function recordVisit() {
  const folder = scratchFolder();
  const scene = createRoom({ width: 160, height: 120, visits: [{ startMs: 3000, durationMs: 7000 }] });
  const frames = Buffer.concat(Array.from({ length: 100 }, (_, index) => scene.render(200 * index).pixels));
  const clip = join(folder, "visit.mkv");
  ffmpeg("-f rawvideo -pix_fmt gray -s 160x120 -r 5 -i pipe:0 -c:v ffv1", clip, frames);
  return { folder, clip };
}

test("--json gives a line for each frame and each event, and --annotate a video with the alarm in red", async () => {
  const { folder, clip } = recordVisit();
  const out = join(folder, "seen.mp4");
  const { stdout, status } = await detect(clip, "--json", "--annotate", out);
  const lines = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  expect(status).toBe(0);
  expect(lines[5]).toEqual({ type: "frame", frame: 5, boxes: [] });
  const [x, , width] = lines[32].boxes[0];
  expect(x + width / 2).toBeCloseTo(88, -1.3);
  expect(lines.slice(100)).toMatchObject([
    { type: "event", kind: "intrusion", raisedFrame: expect.closeTo(20, -1), clearedFrame: expect.closeTo(84, -1) },
  ]);

  expect(await probeVideo(out)).toMatchObject({ width: 640, height: 480, durationMs: 20_000 });
  const corners = ffmpeg(`-i ${out} -vf crop=2:2:0:0 -pix_fmt rgb24 -f rawvideo`);
  expect([5, 32].map((frame) => corners[12 * frame] - corners[12 * frame + 1] > 100)).toEqual([false, true]);
});

test("the summary lists alarms by time, and --config brings a camera's zones", async () => {
  const { clip } = recordVisit();
  expect((await detect(clip)).stdout).toMatch(
    /^intrusion {2}00:00:0\d\.\d to 00:00:1\d\.\d {2}person at 00:00:0\d\.\d\n1 alarm in 100 frames/,
  );
  // biome-ignore format: a table
  const zones = [{ mode: "watch", points: [[0, 0], [1, 0], [1, 0.05]] }];
  const config = writeConfig({ site: { id: "test", cameras: { door: { driver: "file", path: clip, zones } } } });
  expect((await detect(clip, "--config", config)).stdout).toBe("No alarms in 100 frames (00:00:20.0).\n");
  expect((await detect(clip, "--config", config, "--camera", "yard")).stderr).toMatch(/no camera "yard".*one of: door/);
});

test("bad input gets one line that names the cause", async () => {
  const { folder, clip } = recordVisit();
  writeFileSync(join(folder, "notes.mp4"), "not a video");
  for (const [args, message] of [
    [[join(folder, "gone.mp4")], /no such file/],
    [[join(folder, "notes.mp4")], /is not a video/],
    [[clip, "--annotate", clip], /overwrite the clip itself/],
    [[clip, "--annotate", join(folder, "gone", "out.mp4")], /Cannot write .*out\.mp4/],
  ]) {
    const { status, stderr } = await detect(...args);
    expect([status, stderr.trim().split("\n")]).toEqual([1, [expect.stringMatching(message)]]);
  }
  expect(existsSync(clip)).toBe(true);
});
