import { join } from "node:path";
import { NO_SEAL, sealBlock } from "#lib/evidence/hash-chain";
import { FORMAT_VERSION } from "#lib/evidence/journal";
import { sha256 } from "#lib/evidence/keys";
import { JOURNAL, type ListedRecording, MANIFEST, type ManifestEntry, RECEIPTS } from "#lib/evidence/manifest";
import { readRange } from "#lib/platform/durable-files";
import { messageOf, UserError } from "#lib/platform/errors";
import { type TarFile, tarOf } from "#lib/platform/tar";
import type { Archive } from "../archive.ts";
import { pictureReader, readRecording } from "../footage/read.ts";
import type { Recording } from "../footage/recording.ts";
import { refOfRow } from "../index/row.ts";
import type { SearchFilter } from "../index/search.ts";
import type { RecordingRow } from "../index/tables.ts";

/** This text is for someone who has the bundle and has never heard of Vigia. */
const README = `This is camera footage exported from Vigia (evidence format 1).

Each folder is one recording, named by its start in UTC and its camera.
  frames/          Every picture, as the camera sent it.
  key-pictures/    Small copies of the frames that show the event best.
  previews/        Small copies that were sent ahead of the frames, over a slow link.
  journal.jsonl    The site's record: each picture's time and SHA-256, signed while it recorded.
  receipts.jsonl   When each part reached the operations centre, signed by the centre.
alarm.json         The alarm and what operators did about it, if one alarm was exported.
manifest.jsonl     What was exported, when and by whom, signed by the archive that exported it.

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
  const manifest: ManifestEntry[] = [{ type: "export", version: FORMAT_VERSION, publicKey: signer.publicKey, at, by }];
  const listed = (name: string, content: Buffer): TarFile => {
    manifest.push({ type: "file", file: name, sha256: sha256(content) });
    return { name, content };
  };

  yield listed("README.txt", Buffer.from(README));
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
    const isKept = recording.isKept(picture);
    const content = isKept && (await read(picture));
    if (content) yield { name: `${entry.folder}/${picture.file}`, content, mtime: new Date(picture.at) };
    else (isKept ? entry.damaged : entry.absent).push(picture.file);
  }
}
