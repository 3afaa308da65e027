import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { expect, test } from "vitest";
import { Adjustments, Codec, type Frame } from "#proto/frame";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { copyOnce, flipByte, frameAt, framesFrom, openArchive, type TestArchive } from "../archive.fixture.ts";
import { VideoCache } from "./video-cache.ts";

async function videoOf({ log, recordings }: TestArchive, start = 0, end?: number) {
  const videos = new VideoCache(log);
  cleanUpLater(() => videos.close());
  return buffer(videos.read((await recordings())[0], start, end));
}

async function recorded(frames: Frame[]) {
  const opened = await openArchive();
  await opened.record(frames);
  return opened;
}

/** As a decoder shows it. */
function probe(video: Buffer) {
  const path = join(scratchFolder(), "video.mp4");
  writeFileSync(path, video);
  const entries = "stream=codec_name,width,height,pix_fmt:frame=pts:format=duration";
  const printed = execFileSync("ffprobe", ["-v", "error", "-show_entries", entries, "-of", "json", path], {
    encoding: "utf8",
  });
  const { streams, frames, format } = JSON.parse(printed);
  return { ...streams[0], timesMs: frames.map(({ pts }) => pts), seconds: Number(format.duration), path };
}

test("each frame is shown at its true time, and the moov box comes first, so it plays as it downloads", async () => {
  const timesMs = [0, 200, 233, 1500, 1501, 9000];
  const opened = await recorded(timesMs.map((atMs) => frameAt(atMs)));
  const video = await videoOf(opened);
  expect(probe(video)).toMatchObject({
    codec_name: "h264",
    pix_fmt: "yuv420p",
    width: 320,
    height: 240,
    timesMs,
    seconds: 10,
  });
  expect(video.indexOf("moov")).toBeLessThan(video.indexOf("mdat"));
  // From another encoding, as after a restart in the middle of a download.
  expect(await videoOf(opened, 1000, 20_000)).toEqual(video.subarray(1000, 20_000));
});

test("one frame is a video too", async () => {
  expect(probe(await videoOf(await recorded([frameAt(0)])))).toMatchObject({ timesMs: [0], seconds: 1 });
});

test("a key picture that is all that left the site plays, and exports", async () => {
  const [recording] = await (await recorded(framesFrom(0, 5))).recordings();
  const centre = await openArchive();
  await copyOnce(recording, centre, () => false);
  expect(await centre.rows()).toMatchObject([{ frames: 0 }]);
  expect(probe(await videoOf(centre))).toMatchObject({ width: 320, timesMs: [0] });
  expect(await centre.verify()).toMatchObject({ verdict: "partial", faults: [] });
});

test("raw pictures of odd and changing sizes play, with their settings and their greys", async () => {
  const grey = {
    codec: Codec.GRAY8,
    width: 41,
    height: 31,
    data: Buffer.alloc(41 * 31, 25),
    adjustments: Adjustments.create({ invert: true }),
  };
  const mono = { codec: Codec.MONO1, width: 64, height: 48, data: Buffer.alloc(8 * 48, 255) };
  const { path, ...shown } = probe(await videoOf(await recorded([frameAt(0, grey), frameAt(200, mono), frameAt(400)])));
  expect(shown).toMatchObject({ width: 42, height: 32, timesMs: [0, 200, 400] });
  const options = ["-vf", "format=gray,scale=1:1", "-fps_mode", "passthrough", "-f", "rawvideo", "-"];
  const [inverted, black] = execFileSync("ffmpeg", ["-v", "error", "-i", path, ...options]);
  expect(Math.abs(inverted - 230)).toBeLessThan(4);
  expect(black).toBeLessThan(4);
});

test("a damaged frame is reported and skipped, and the others keep their times", async () => {
  const frames = framesFrom(0, 5);
  frames[3].data = Buffer.from("no picture at all");
  const opened = await recorded(frames);
  const [recording] = await opened.recordings();
  flipByte(join(recording.folder, "pictures.bin"), recording.frames[1].offset + 500);
  expect(probe(await videoOf(opened)).timesMs).toEqual([0, 400, 800]);
  expect(opened.logged.join()).toContain("skipped frames/000002.jpg: it is not what was signed");
});
