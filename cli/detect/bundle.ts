// Replays an exported evidence bundle. It checks no signature: that is `vigia verify`'s job.
import { createWriteStream, existsSync, rmSync } from "node:fs";
import { mkdir, mkdtemp, open, readdir, readFile, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pipeline } from "node:stream/promises";
import { z } from "zod";
import { parseLine } from "#lib/evidence/hash-chain";
import { type FrameEntry, journalEntry, readHeader } from "#lib/evidence/journal";
import { JOURNAL } from "#lib/evidence/manifest";
import { adjust, adjustedSize } from "#lib/media/adjust";
import { decodeForViewing, decodeGrey } from "#lib/media/decode";
import { messageOf, UserError } from "#lib/platform/errors";
import { membersOfTar } from "#lib/platform/tar";
import { Adjustments } from "#proto/frame";
import { pictureOf } from "#services/archive/admin";
import { type Clip, type ClipFrame, openVideo } from "./clip.ts";

/** `warnings` is complete once the frames have been read. */
export type BundleClip = Clip & { camera: string; warnings: string[] };

type Recording = { folder: string; site: string; camera: string; startedAtMs: number; lines: string[] };

/** The sub-stream comes first, since it is what the detector saw. */
const VIDEO_FILES = ["sub-stream.mp4", "video.mp4"];
/** Nothing else is unpacked, so no name in a tar file can lead outside the folder. */
const FOOTAGE_PATH = /^\w[\w-]*\/(journal\.jsonl|(video|sub-stream)\.mp4|frames\/\d+\.[a-z]+)$/;
const TAR_MAGIC = { offset: 257, text: "ustar" };

const videoEntry = z.object({
  type: z.literal("video"),
  adjustments: z.record(z.string(), z.union([z.number(), z.boolean()])).optional(),
});

/** A tar file or a folder, as opposed to a video. */
export async function isBundle(path: string): Promise<boolean> {
  const entry = await stat(path).catch(() => undefined);
  if (!entry?.isFile()) return entry?.isDirectory() ?? false;
  const file = await open(path).catch(() => undefined);
  const magic = Buffer.alloc(TAR_MAGIC.text.length);
  await file?.read(magic, 0, magic.length, TAR_MAGIC.offset).finally(() => file.close());
  return magic.toString() === TAR_MAGIC.text;
}

/** Joins one camera's recordings in the order of time. Where they overlap, each frame is taken once. */
export async function openBundle(path: string, wantedCamera: string | undefined): Promise<BundleClip> {
  const root = (await stat(path)).isDirectory() ? path : await unpack(path);
  const recordings = ofOneCamera(await recordingsIn(root), wantedCamera, path);
  const skipped = { frames: 0 };
  const parts: { clip: Clip; startedAtMs: number }[] = [];
  for (const recording of recordings) {
    const clip = (await videoOf(recording)) ?? picturesOf(recording, skipped);
    if (clip) parts.push({ clip, startedAtMs: recording.startedAtMs });
  }
  const [first] = parts;
  if (!first) throw new UserError(`${path} holds no frames yet. Export it again once the footage has arrived.`);

  const warnings: string[] = [];
  async function* frames(originMs: number): AsyncGenerator<ClipFrame> {
    let lastMs = Number.NEGATIVE_INFINITY;
    for (const { clip, startedAtMs } of parts) {
      // Two recordings date the same frame up to a few milliseconds apart.
      const coveredMs = lastMs + 500 / clip.fps;
      for await (const frame of clip.frames) {
        const atMs = startedAtMs - originMs + frame.atMs;
        if (atMs <= coveredMs) continue;
        lastMs = atMs;
        yield { ...frame, atMs };
      }
    }
    if (skipped.frames > 0)
      warnings.push(`${skipped.frames} frames are missing or damaged, so the replay may differ from what happened.`);
  }
  const camera = recordings[0]?.camera ?? "";
  return { ...first.clip, durationMs: undefined, frames: frames(first.startedAtMs), camera, warnings };
}

async function unpack(path: string): Promise<string> {
  const root = await mkdtemp(join(tmpdir(), "vigia-bundle-"));
  process.once("exit", () => rmSync(root, { recursive: true, force: true }));
  try {
    for await (const { path: name, content } of membersOfTar(path)) {
      if (!content || !FOOTAGE_PATH.test(name)) continue;
      await mkdir(dirname(join(root, name)), { recursive: true });
      await pipeline(content, createWriteStream(join(root, name)));
    }
  } catch (error) {
    throw new UserError(`Cannot unpack ${path} into ${tmpdir()}: ${messageOf(error)}. Check it with vigia verify.`);
  }
  return root;
}

async function recordingsIn(root: string): Promise<Recording[]> {
  const recordings: Recording[] = [];
  for (const name of await readdir(root)) {
    const folder = join(root, name);
    const journal = await readFile(join(folder, JOURNAL)).catch(() => undefined);
    const header = journal && readHeader(journal)?.header;
    if (header)
      recordings.push({
        ...header,
        folder,
        startedAtMs: Date.parse(header.startedAt),
        lines: String(journal).split("\n"),
      });
  }
  return recordings.sort((a, b) => a.startedAtMs - b.startedAtMs);
}

function ofOneCamera(recordings: Recording[], wanted: string | undefined, path: string): Recording[] {
  if (recordings.length === 0)
    throw new UserError(`${path} holds no recording. Give a video file, or evidence as Vigia exported it.`);
  if (new Set(recordings.map(({ site }) => site)).size > 1)
    throw new UserError(`${path} has footage of several sites. Export one site, or one alarm.`);
  const cameras = [...new Set(recordings.map(({ camera }) => camera))];
  const chosen = wanted ?? (cameras.length === 1 ? cameras[0] : undefined);
  if (chosen && cameras.includes(chosen)) return recordings.filter(({ camera }) => camera === chosen);
  const fault = wanted ? `has no footage of camera "${wanted}"` : "has footage of several cameras";
  throw new UserError(`${path} ${fault}. Give --camera one of: ${cameras.join(", ")}.`);
}

/** A recording of H.264 or H.265, whose file is as the camera sent it, without the picture settings. */
async function videoOf({ folder, lines }: Recording): Promise<Clip | undefined> {
  const path = VIDEO_FILES.map((name) => join(folder, name)).find(existsSync);
  if (!path) return undefined;
  const stored = lines.map((line) => parseLine(line, videoEntry)).find(Boolean)?.adjustments;
  const adjustments = stored && Adjustments.create(stored);
  const clip = await openVideo(path);
  async function* frames(): AsyncGenerator<ClipFrame> {
    for await (const { atMs, picture, inColour } of clip.frames)
      yield { atMs, picture: adjust(picture, adjustments), inColour: () => adjust(inColour(), adjustments) };
  }
  return { ...clip, ...adjustedSize(clip, adjustments), frames: frames() };
}

/** A recording of separate pictures. The detector never saw those that are marked as damaged. */
function picturesOf({ folder, lines }: Recording, skipped: { frames: number }): Clip | undefined {
  const listed = lines
    .map((line) => parseLine(line, journalEntry))
    .filter((entry): entry is FrameEntry => entry?.type === "frame" && !entry.isDamaged);
  const entries = listed.filter(({ file }) => existsSync(join(folder, file)));
  skipped.frames += listed.length - entries.length;
  const [first] = entries;
  if (!first) return undefined;
  async function* frames(): AsyncGenerator<ClipFrame> {
    for (const entry of entries) {
      const frame = await readFrame(folder, entry).catch(() => undefined);
      if (frame) yield frame;
      else skipped.frames++;
    }
  }
  const durationMs = (entries.at(-1)?.offsetMs ?? 0) - first.offsetMs;
  const size = adjustedSize(first, first.adjustments && Adjustments.create(first.adjustments));
  return {
    ...size,
    fps: durationMs > 0 ? (1000 * (entries.length - 1)) / durationMs : 1,
    durationMs,
    frames: frames(),
  };
}

async function readFrame(folder: string, entry: FrameEntry): Promise<ClipFrame> {
  const coded = pictureOf(entry, await readFile(join(folder, entry.file)));
  return { atMs: entry.offsetMs, picture: decodeGrey(coded), inColour: () => decodeForViewing(coded) };
}
