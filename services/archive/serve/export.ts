import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { NO_SEAL, sealBlock } from "#lib/evidence/hash-chain";
import { causesOfVersion1, FORMAT_VERSION, type VideoEntry } from "#lib/evidence/journal";
import { sha256 } from "#lib/evidence/keys";
import { JOURNAL, type ListedRecording, MANIFEST, type ManifestEntry, RECEIPTS } from "#lib/evidence/manifest";
import { groupsOf, samplesOf, VIDEO_FILES } from "#lib/evidence/video";
import { readRange } from "#lib/platform/durable-files";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { type TarFile, tarOf } from "#lib/platform/tar";
import type { Archive } from "../archive.ts";
import { writeMp4 } from "../footage/mp4.ts";
import { pictureReader, readRecording } from "../footage/read.ts";
import type { Recording } from "../footage/recording.ts";
import { refOfRow } from "../index/row.ts";
import type { SearchFilter } from "../index/search.ts";
import type { RecordingRow } from "../index/tables.ts";

/** This text is for someone who has the bundle and has never heard of Vigia. */
const readmeOf = (version: number): string => `This is camera footage exported from Vigia (evidence format ${version}).

Each folder is one recording, named by its start in UTC and its camera.
  video.mp4        From an H.264 or H.265 camera: its frames as it sent them, never re-encoded, each at its true
                   time. Vigia made only the MP4 file around them. It plays in VLC.
  sub-stream.mp4   The same for the camera's second, smaller stream, if that was recorded.
  chunks/          Frames of such a camera that cannot be played, because earlier ones are missing.
  frames/          From any other camera: every picture as Vigia received it. A raw picture has a header added.
                   Where Vigia read the camera or a file through ffmpeg, these are JPEG copies that ffmpeg made.
  key-pictures/    Small copies of the frames that show the event best.
  previews/        Small copies that were sent ahead of the frames, over a slow link.
  journal.jsonl    The site's record: the time and SHA-256 of each picture or chunk of video, signed while it recorded.
  receipts.jsonl   When each part reached the operations centre, signed by the centre.
alarm.json         The alarm and what operators did about it, if one alarm was exported.
manifest.jsonl     What was exported, when and by whom, signed by the archive that exported it.

Picture settings, such as zoom and rotation, are noted in the journal. They are applied only to the small copies.

To check that nothing was changed, removed, added or reordered:
  vigia verify BUNDLE.tar --key FINGERPRINT
Get the fingerprint from whoever runs the cameras, not from these files.
Vigia's guide to evidence shows the same check with openssl and sha256sum alone.
`;

/** This is over three days of continuous footage, in segments of five minutes. */
const MAX_RECORDINGS = 1000;

type ExportRequest = { filter: SearchFilter; by: string; alarm?: string };

/** Streams an evidence bundle as a tar file, with backpressure: memory holds only one journal and a few pictures. */
export async function* exportEvidence(archive: Archive, { filter, ...about }: ExportRequest): AsyncGenerator<Buffer> {
  const { rows, next } = await archive.indexer.index.search({ ...filter, isOldestFirst: true, limit: MAX_RECORDINGS });
  if (next) throw new UserError(`That is over ${MAX_RECORDINGS} recordings. Export a shorter span.`, "too-large");
  const withFootage = rows.filter(({ frames, key_picture }) => frames > 0 || key_picture);
  if (withFootage.length === 0)
    throw new UserError("There is no footage to export: none has arrived yet, or it has expired.", "not-found");
  yield* tarOf(filesOf(archive, withFootage, about));
}

async function* filesOf(
  archive: Archive,
  rows: RecordingRow[],
  { by, alarm }: Omit<ExportRequest, "filter">,
): AsyncGenerator<TarFile> {
  const { folder: root, signer } = archive.disk;
  const at = new Date().toISOString();
  const isVersion1 = rows.every(({ codec, cause }) => !codec && causesOfVersion1.some((each) => each === cause));
  const version = isVersion1 ? 1 : FORMAT_VERSION;
  const manifest: ManifestEntry[] = [{ type: "export", version, publicKey: signer.publicKey, at, by }];
  const listed = (name: string, content: Buffer): TarFile => {
    manifest.push({ type: "file", file: name, sha256: sha256(content) });
    return { name, content };
  };

  yield listed("README.txt", Buffer.from(readmeOf(version)));
  if (alarm) yield listed("alarm.json", Buffer.from(alarm));
  for (const row of rows) {
    const found = await readChains(root, row).catch((error: unknown) => archive.log.error(messageOf(error)));
    if (!found) {
      manifest.push({ type: "unreadable", id: row.id });
      continue;
    }
    const { recording, journal, receipts } = found;
    const entry: ListedRecording = {
      type: "recording",
      id: row.id,
      folder: nameOf(recording),
      absent: [],
      damaged: [],
    };
    yield listed(`${entry.folder}/${JOURNAL}`, journal);
    if (receipts) yield listed(`${entry.folder}/${RECEIPTS}`, receipts);
    yield* picturesOf(recording, entry);
    yield* videosOf(recording, entry, manifest);
    if (entry.damaged.length > 0)
      archive.log.error(`Recording ${row.id}: ${entry.damaged.length} pictures are damaged`);
    manifest.push(entry);
  }
  yield { name: MANIFEST, content: sealBlock(manifest, NO_SEAL, signer).bytes };
}

/** The folder's name sorts by time, and is legal on Windows too. */
const nameOf = ({ id, header }: Recording): string =>
  `${header.startedAt.slice(0, 19).replace(/[-:]/g, "")}Z_${header.camera.slice(0, 32)}_${id.slice(0, 12)}`;

async function readChains(
  root: string,
  row: RecordingRow,
): Promise<{ recording: Recording; journal: Buffer; receipts?: Buffer }> {
  const recording = await readRecording(root, refOfRow(row));
  const { folder, journalBytes, copy } = recording;
  return {
    recording,
    journal: await readRange(join(folder, JOURNAL), 0, journalBytes),
    receipts: copy && (await readRange(join(folder, RECEIPTS), 0, copy.receiptsBytes)),
  };
}

/** Yields the pictures that verify, and lists the others in `entry` as absent or damaged. */
async function* picturesOf(recording: Recording, entry: ListedRecording): AsyncGenerator<TarFile> {
  const read = pictureReader(recording.folder);
  for (const picture of recording.pictures) {
    if (picture.type === "video") continue;
    const isKept = recording.isKept(picture);
    const content = isKept && (await read(picture));
    if (content) yield { name: `${entry.folder}/${picture.file}`, content, mtime: new Date(picture.at) };
    else (isKept ? entry.damaged : entry.absent).push(picture.file);
  }
}

/** Yields each stream as an MP4 file. A chunk that cannot be played is a file of its own, so nothing is left out. */
async function* videosOf(
  recording: Recording,
  entry: ListedRecording,
  manifest: ManifestEntry[],
): AsyncGenerator<TarFile> {
  const read = pictureReader(recording.folder);
  for (const stream of ["main", "sub"] as const) {
    const intact = new Set<VideoEntry>();
    for (const chunk of recording.chunks[stream]) {
      if (!recording.isKept(chunk)) entry.absent.push(chunk.file);
      else if (await read(chunk)) intact.add(chunk);
      else entry.damaged.push(chunk.file);
    }
    const groups = groupsOf(recording.chunks[stream], (chunk) => intact.has(chunk));
    const video = groups.length > 0 && (await remux(recording, groups));
    if (video) {
      const name = `${entry.folder}/${VIDEO_FILES[stream]}`;
      manifest.push({ type: "file", file: name, sha256: video.sha256 });
      try {
        yield { name, content: video.content, size: video.size, mtime: new Date(recording.header.startedAt) };
      } finally {
        video.content.destroy();
      }
      for (const chunk of groups.flat()) intact.delete(chunk);
    }
    for (const chunk of intact) {
      const content = await read(chunk);
      if (!content) continue;
      manifest.push({ type: "file", file: `${entry.folder}/${chunk.file}`, sha256: chunk.sha256 });
      yield { name: `${entry.folder}/${chunk.file}`, content, mtime: new Date(chunk.at) };
    }
  }
}

/** The file is unlinked once open. It returns undefined for video that no MP4 file can hold. */
async function remux(
  { folder }: Recording,
  groups: VideoEntry[][],
): Promise<{ content: Readable; size: number; sha256: string } | undefined> {
  let temporary: string | undefined;
  try {
    temporary = await mkdtemp(join(tmpdir(), "vigia-export-"));
    const path = join(temporary, "video.mp4");
    await writeMp4(folder, samplesOf(groups).flat(), { path });
    const hash = createHash("sha256");
    for await (const bytes of createReadStream(path)) hash.update(bytes);
    const file = await open(path);
    return { size: (await file.stat()).size, content: file.createReadStream(), sha256: hash.digest("hex") };
  } catch (error) {
    if (!systemCodeOf(error)?.startsWith("E")) return undefined;
    throw new UserError(
      `The video could not be made: ${messageOf(error)}. Check that ${tmpdir()} has room.`,
      "unavailable",
    );
  } finally {
    if (temporary) await rm(temporary, { recursive: true, force: true });
  }
}
