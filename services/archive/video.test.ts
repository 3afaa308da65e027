import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { countSamples, groupsOf, samplesOf } from "#lib/evidence/video";
import { adjust } from "#lib/media/adjust";
import { decodeJpeg } from "#lib/media/jpeg/decode";
import { Sighting } from "#proto/detection";
import { Adjustments, type Frame } from "#proto/frame";
import { FrameContent } from "#proto/recordings";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { encodeFrames } from "#testing/video-samples";
import { readBundle } from "../../cli/verify/read-bundle.ts";
import { verifyBundle } from "../../cli/verify/verify-bundle.ts";
import { copyOnce, findingsOf, flipByte, openArchive, sightingIn, T0, type TestArchive } from "./archive.fixture.ts";
import { readPicture } from "./footage/read.ts";
import type { Recording } from "./footage/recording.ts";
import { streamFrames } from "./serve/frames.ts";
import { VideoCache } from "./serve/video-cache.ts";

const times = { capturedAtMs: T0, monotonicMs: 1e6 };
const size = { width: 320, height: 180 };
let main: Frame[];
let sub: Frame[];
let hevc: Frame[];

beforeAll(async () => {
  main = await encodeFrames({ ...times, size, seconds: 8, bFrames: 2, kbps: 300 });
  const small = { size: { width: 160, height: 90 }, keyFrameSeconds: 1.5, kbps: 40 };
  sub = await encodeFrames({ ...times, ...small, seconds: 8, isSubstream: true });
  hevc = await encodeFrames({ ...times, size, codec: "h265", bFrames: 2 });
});

const together = (first: Frame[], second: Frame[]) =>
  sub.flatMap((_, index) => [first[index], second[index]]).filter(Boolean);
const tenths = (count: number, from = 0) => Array.from({ length: count }, (_, index) => (from + index) * 100);
const bytesOf = (frames: Frame[]) => Buffer.concat(frames.map(({ data }) => data));

async function recorded(frames: Frame[], options = {}, makesPreviews = false) {
  const opened = await openArchive(options);
  await opened.record(frames, {}, makesPreviews);
  return opened;
}

/** The file as ffprobe decodes it. */
function probe(path: string) {
  const entries = "stream=codec_name,width,height:stream_side_data=rotation:frame=pts_time";
  const printed = execFileSync("ffprobe", ["-v", "error", "-show_entries", entries, "-of", "json", path]);
  const { streams, frames } = JSON.parse(printed.toString());
  return { ...streams[0], timesMs: frames.map(({ pts_time }) => Math.round(pts_time * 1000)), path };
}

async function played({ log }: TestArchive, recording: Recording, isOriginal = false) {
  const videos = new VideoCache(log);
  cleanUpLater(() => videos.close());
  const path = join(scratchFolder(), "video.mp4");
  const bytes = await buffer(videos.read(recording, 0, undefined, isOriginal));
  writeFileSync(path, bytes);
  return { ...probe(path), bytes };
}

async function listed({ log }: TestArchive, recording: Recording, request = {}) {
  const frames = [];
  for await (const page of streamFrames(recording, { id: "", content: FrameContent.NONE, ...request }, log))
    frames.push(...page.frames);
  return frames;
}

const greyOf = (path: string, frame: number) =>
  execFileSync("ffmpeg", [
    "-v",
    "error",
    "-i",
    path,
    ...`-vf select=eq(n\\,${frame}) -frames:v 1 -pix_fmt gray -f rawvideo -`.split(" "),
  ]);
const meanError = (a: Uint8Array, b: Uint8Array) =>
  a.reduce((sum, level, at) => sum + Math.abs(level - b[at]), 0) / a.length;

test("H.264 with B-frames plays as it was sent, and its frames have their times and outlines", async () => {
  const opened = await openArchive();
  const session = opened.startSession();
  const seen = main.find(({ sample }) => Math.round(sample.ptsMs) === 2500);
  await session.add(main, [sightingIn(seen)]);
  await session.finish();
  const [recording] = await opened.recordings();
  expect(await opened.rows()).toMatchObject([{ frames: 80, duration_ms: 7900, codec: "h264", is_whole: 1, ...size }]);
  expect(await findingsOf(opened)).toEqual([]);

  const video = await played(opened, recording);
  expect(video).toMatchObject({ codec_name: "h264", ...size, timesMs: tenths(80) });
  expect(video.bytes.includes(bytesOf(main))).toBe(true);
  expect(video.bytes.indexOf("moov")).toBeLessThan(video.bytes.indexOf("mdat"));
  expect((await played(opened, recording)).bytes.equals(video.bytes)).toBe(true);

  const frames = await listed(opened, recording);
  expect(frames.map(({ videoMs, capturedAtMs }) => [videoMs, capturedAtMs - T0])).toEqual(
    tenths(80).map((ms) => [ms, ms]),
  );
  expect(frames.filter(({ targets }) => targets.length > 0).map(({ videoMs }) => videoMs)).toEqual([2400, 2500, 2600]);
  const [{ data }] = await listed(opened, recording, { content: FrameContent.JPEG, first: 13, last: 13 });
  expect(meanError(decodeJpeg(data, "grey").pixels, greyOf(video.path, 12))).toBeLessThan(3);
  expect(recording.keyPictures.at(-1)).toMatchObject({ offsetMs: 2500 });
});

test("H.265 is converted, unless the original is asked for", async () => {
  const opened = await recorded(hevc);
  const [recording] = await opened.recordings();
  expect(await played(opened, recording)).toMatchObject({ codec_name: "h264", ...size, timesMs: tenths(20) });
  const original = await played(opened, recording, true);
  expect(original).toMatchObject({ codec_name: "hevc", timesMs: tenths(20) });
  expect(original.bytes.includes(bytesOf(hevc))).toBe(true);
  expect(await opened.verify()).toMatchObject({ verdict: "intact" });
});

test.each([{ rotate: 90 }, { rotate: 270, zoom: 2, mirror: true, contrast: 20, invert: true }])(
  "playback shows the picture settings %o",
  async (settings) => {
    const adjustments = Adjustments.create(settings);
    const plain = await recorded(main.slice(0, 10));
    const { path } = await played(plain, (await plain.recordings())[0]);
    const opened = await recorded(main.slice(0, 10).map((frame) => ({ ...frame, adjustments })));
    const video = await played(opened, (await opened.recordings())[0]);
    expect(
      meanError(adjust({ ...size, pixels: greyOf(path, 0) }, adjustments).pixels, greyOf(video.path, 0)),
    ).toBeLessThan(5);
    expect(video.bytes.includes(bytesOf(main.slice(0, 10)))).toBe(!settings.zoom);
    expect(await opened.rows()).toMatchObject([{ width: 180, height: 320 }]);
  },
);

test("segments begin on key frames, and each plays both streams by itself", async () => {
  const opened = await recorded(together(main, sub), { segmentMs: 2500 }, true);
  const recordings = await opened.recordings();
  expect(recordings.map(({ chunks }) => countSamples(chunks.main))).toEqual([30, 30, 20]);
  expect(recordings.flatMap(({ chunks }) => [chunks.main[0].config, chunks.sub[0].config])).not.toContain(undefined);
  expect(await opened.verify()).toMatchObject({ verdict: "intact" });
});

test("lost frames cost the rest of their group, and a new codec begins a new segment", async () => {
  const later = hevc.map((frame) => ({
    ...frame,
    monotonicMs: frame.monotonicMs + 4000,
    capturedAtMs: frame.capturedAtMs + 4000,
  }));
  const opened = await recorded([...main.slice(3, 14), ...main.slice(15, 40), ...later]);
  const [first, second] = await opened.recordings();
  expect([first.header.startedAt, second.chunks.main[0].config.codec]).toEqual([
    new Date(T0 + 1000).toISOString(),
    "h265",
  ]);
  const { timesMs } = await played(opened, first);
  expect(timesMs).toHaveLength(24);
  expect(timesMs.slice(4)).toEqual(tenths(20, 10));
});

test("a copy brings the key picture, then the sub-stream's clip, which plays until the main stream is there", async () => {
  const [recording] = await (await recorded(together(main, sub), {}, true)).recordings();
  const kindOf = (offset: number) => {
    const picture = recording.pictures.find((each) => each.offset === offset);
    return picture.type === "video" ? picture.stream : picture.type;
  };
  const centre = await openArchive();
  const arrived = new Set<string>();
  await copyOnce(recording, centre, ({ kept }) => {
    for (const offset of kept) arrived.add(kindOf(offset));
    return !arrived.has("main");
  });
  expect([...arrived]).toEqual(["key-picture", "sub", "main"]);
  const [early] = await centre.recordings();
  expect(await played(centre, early)).toMatchObject({ width: 160, timesMs: tenths(80) });
  expect((await listed(centre, early)).map(({ isPreview }) => isPreview)).toEqual(Array(80).fill(true));
  expect(await centre.verify()).toMatchObject({ verdict: "partial", faults: [] });

  await copyOnce(recording, centre);
  expect(await played(centre, (await centre.recordings())[0])).toMatchObject({ width: 320, timesMs: tenths(80) });
  expect(await centre.verify()).toMatchObject({ verdict: "intact", recordings: [{ frames: 80, framesPresent: 80 }] });
});

test("without a sub-stream, previews stand in for the video that has not arrived", async () => {
  const [recording] = await (await recorded(main, {}, true)).recordings();
  const centre = await openArchive();
  await copyOnce(recording, centre, ({ kept }) => !kept.includes(recording.chunks.main[0].offset));
  const [early] = await centre.recordings();
  const frames = await listed(centre, early);
  expect([frames[0].isPreview, frames.at(-1).isPreview]).toEqual([false, true]);
  expect(await played(centre, early)).toMatchObject({ ...size, timesMs: frames.map(({ videoMs }) => videoMs) });
});

test("the sub-stream is stored only from where the main stream failed, and fills in for it", async () => {
  expect((await (await recorded(together(main, sub))).recordings())[0].chunks.sub).toEqual([]);
  const opened = await recorded(together(main.slice(0, 30), sub));
  const [recording] = await opened.recordings();
  expect(await played(opened, recording)).toMatchObject({ ...size, timesMs: tenths(80) });
});

test("the key picture is the frame in which the model saw the person best, however late it says so", async () => {
  const opened = await openArchive();
  const session = opened.startSession();
  const last = main.at(-1);
  const views = [
    { monotonicMs: 1e6 + 3300, score: 0.7 },
    { monotonicMs: 1e6 + 4200, score: 0.75 },
  ];
  await session.add(
    main,
    views.map((bestView) => Sighting.create({ ...sightingIn(last, 0.9), bestView })),
  );
  await session.finish();
  const [{ keyPictures, folder }] = await opened.recordings();
  expect(keyPictures.at(-1)).toMatchObject({ offsetMs: 4200, score: 1.75 });
  expect(decodeJpeg(await readPicture(folder, keyPictures.at(-1)), "grey")).toMatchObject(size);
});

test("an event's footage is not stored again in continuous footage", async () => {
  const opened = await openArchive();
  const event = opened.startSession();
  let isOver = false;
  const continuous = opened.startSession({ cause: "continuous" }, false, () =>
    isOver ? undefined : event.firstVideo(),
  );
  await continuous.add(main.slice(0, 45));
  await event.add(main.slice(20, 45));
  for (const session of [continuous, event]) await session.add(main.slice(45, 63));
  isOver = true;
  await continuous.add(main.slice(63));
  await Promise.all([event.finish(), continuous.finish()]);

  const [before, after] = await opened.recordings({ cause: "continuous" });
  expect(readFileSync(join(before.folder, "pictures.bin")).equals(bytesOf(main.slice(0, 20)))).toBe(true);
  expect(readFileSync(join(after.folder, "pictures.bin")).equals(bytesOf(main.slice(60)))).toBe(true);
  expect(await findingsOf(opened)).toEqual([]);
  const centre = await openArchive();
  await copyOnce(before, centre);
  for (const each of [opened, centre]) expect(await each.verify()).toMatchObject({ verdict: "intact" });
});

test("a bundle's video plays, and verify notices a change to its frames or times against the site's signature", async () => {
  const opened = await recorded(main);
  const root = scratchFolder();
  execFileSync("tar", ["-xf", await opened.exportTo(), "-C", root]);
  const path = join(
    root,
    readdirSync(root).find((name) => name.includes("door")),
    "video.mp4",
  );
  expect(probe(path)).toMatchObject({ codec_name: "h264", timesMs: tenths(80) });
  const faultsOf = async () => verifyBundle(await readBundle(root)).faults.join("\n");
  expect(await faultsOf()).toBe("");

  const bytes = readFileSync(path);
  const changes = {
    "its frames from": statSync(path).size - 10,
    "the times": bytes.indexOf("stts") + 18,
    "its parameter sets": bytes.indexOf("avcC") + 20,
  };
  for (const [fault, position] of Object.entries(changes)) {
    flipByte(path, position);
    expect(await faultsOf()).toContain(`video.mp4, ${fault}`);
    writeFileSync(path, bytes);
  }
  rmSync(path);
  expect(await faultsOf()).toMatch(/removed: .*video\.mp4/);
});

test("a damaged chunk costs the rest of its group, and the bundle says so", async () => {
  const opened = await recorded(main);
  const [recording] = await opened.recordings();
  flipByte(join(recording.folder, "pictures.bin"), recording.chunks.main[2].offset + 9);
  expect((await played(opened, recording)).timesMs).toEqual([...tenths(10), ...tenths(60, 20)]);
  expect(await opened.verify()).toMatchObject({ verdict: "partial", faults: [], recordings: [{ framesPresent: 75 }] });
});

test("whatever a journal's clocks say, no two frames share a time and no group overlaps the one before", () => {
  const chunk = fc.record({
    ...{ pts: fc.integer(), offsetMs: fc.nat(600_000), at: fc.constant("2026-03-08T03:00:00Z") },
    ticks: fc.array(fc.integer({ min: -90_000, max: 90_000 }), { minLength: 1 }),
    config: fc.constantFrom(undefined, {}),
  });
  fc.assert(
    fc.property(fc.array(chunk), (chunks) => {
      const entries = chunks.map((each) => ({ ...each, sizes: each.ticks.map(() => 1) })) as never[];
      const groups = samplesOf(groupsOf(entries, () => true));
      const timesMs = groups.flatMap((group) => group.map(({ offsetMs }) => offsetMs).sort((a, b) => a - b));
      return timesMs.every((ms, at) => at === 0 || ms > timesMs[at - 1]);
    }),
    { seed: 14 },
  );
});
