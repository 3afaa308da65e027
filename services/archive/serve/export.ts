import { join } from "node:path";
import { NO_SEAL, sealBlock } from "#lib/evidence/chain";
import { FORMAT_VERSION } from "#lib/evidence/journal";
import { sha256 } from "#lib/evidence/keys";
import { JOURNAL, type ListedRecording, MANIFEST, type ManifestEntry, RECEIPTS } from "#lib/evidence/manifest";
import { messageOf, UserError } from "#lib/platform/errors";
import { type TarFile, tarOf } from "#lib/platform/tar";
import type { Archive } from "../archive.ts";
import { readRange } from "../disk/writes.ts";
import { pictureReader, readRecording } from "../footage/read.ts";
import type { Recording } from "../footage/recording.ts";
import { placeOfRow } from "../index/row.ts";
import type { Filter } from "../index/search.ts";
import type { Row } from "../index/tables.ts";
import { README } from "./export-readme.ts";

/** Over three days of continuous footage, in segments of five minutes. */
const MAX_RECORDINGS = 1000;

type Export = { filter: Filter; by: string; alarm?: string };

/** A tar file, made as fast as it is read: memory holds one journal and a few pictures, however long it is. */
export async function* exportEvidence(archive: Archive, { filter, ...about }: Export): AsyncGenerator<Buffer> {
  const { rows, next } = await archive.indexer.index.search({ ...filter, isOldestFirst: true, limit: MAX_RECORDINGS });
  if (next) throw new UserError(`That is over ${MAX_RECORDINGS} recordings. Export a shorter span.`, "too-large");
  const filmed = rows.filter(({ frames, key_picture }) => frames > 0 || key_picture);
  if (filmed.length === 0)
    throw new UserError("There is no footage to export: none has arrived yet, or it has expired.", "not-found");
  yield* tarOf(filesOf(archive, filmed, about));
}

async function* filesOf(archive: Archive, rows: Row[], { by, alarm }: Omit<Export, "filter">): AsyncGenerator<TarFile> {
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

/** Sorts by time, and is a legal name on Windows too. */
const nameOf = ({ id, header }: Recording): string =>
  `${header.startedAt.slice(0, 19).replace(/[-:]/g, "")}Z_${header.camera.slice(0, 32)}_${id.slice(0, 12)}`;

async function readChains(
  root: string,
  row: Row,
): Promise<{ recording: Recording; journal: Buffer; receipts?: Buffer }> {
  const recording = await readRecording(root, placeOfRow(row));
  const { folder, journalBytes, copy } = recording;
  return {
    recording,
    journal: await readRange(join(folder, JOURNAL), 0, journalBytes),
    receipts: copy && (await readRange(join(folder, RECEIPTS), 0, copy.receiptsBytes)),
  };
}

/** Notes in `entry` those that it must leave out. */
async function* picturesOf(recording: Recording, entry: ListedRecording): AsyncGenerator<TarFile> {
  const read = pictureReader(recording.folder);
  for (const picture of recording.pictures) {
    const isKept = recording.isKept(picture);
    const content = isKept && (await read(picture));
    if (content) yield { name: `${entry.folder}/${picture.file}`, content, mtime: new Date(picture.at) };
    else (isKept ? entry.damaged : entry.absent).push(picture.file);
  }
}
