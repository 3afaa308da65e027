import { createHash } from "node:crypto";
import { type Block, firstLineOf, parseLine, readBlocks } from "#lib/evidence/hash-chain";
import {
  type Cause,
  isPicture,
  type JournalEntry,
  journalEntry,
  type PictureEntry,
  readHeader,
  type VideoEntry,
} from "#lib/evidence/journal";
import { fingerprintOf } from "#lib/evidence/keys";
import { JOURNAL, type ListedRecording, RECEIPTS } from "#lib/evidence/manifest";
import { receiptsEntry, receiptsHeader } from "#lib/evidence/receipts";
import { countSamples, endMsOf, VIDEO_FILES } from "#lib/evidence/video";
import type { BundleFile } from "./read-bundle.ts";

export type Countersignature = { signer: string; firstAt: string; lastAt: string };

export type RecordingReport = {
  id: string;
  site: string;
  camera: string;
  cause: Cause;
  startedAt: string;
  durationMs: number;
  frames: number;
  framesPresent: number;
  previous?: string;
  /** The event whose recording holds the footage that follows. */
  continuesIn?: string;
  signer: string;
  countersignature?: Countersignature;
  /** Why it is partial; empty when it is whole. */
  gaps: string[];
};

/** `claim` gives a file of the bundle, and notes that it is accounted for. */
type VerifyContext = { claim: (path: string) => BundleFile | undefined; faults: string[] };

export function verifyRecording(listed: ListedRecording, context: VerifyContext): RecordingReport | undefined {
  const { claim, faults } = context;
  const path = `${listed.folder}/${JOURNAL}`;
  const journal = claim(path)?.content;
  if (!journal) return undefined;
  const { id, header } = readHeader(journal) ?? {};
  if (id !== listed.id) faults.push(`changed: the first line of ${path}`);
  if (!header) return undefined;

  const blocks = [...readBlocks(journal, journalEntry, header.publicKey)];
  for (const block of blocks) if (!block.isIntact) faults.push(`changed: ${path}, ${describeBlock(block)}`);
  if (blocks.at(-1)?.endByte !== journal.length) faults.push(`added: unsigned text at the end of ${path}`);
  const entries = blocks.flatMap((block) => block.entries);
  const pictures = entries.filter(isPicture);
  const frames = pictures.filter(({ type }) => type === "frame");
  const received = verifyReceipts(journal, listed, context);
  // Only a copy can lack pictures, and only those that its receipts do not list.
  const neverReceived = new Set(
    pictures.filter(({ offset }) => received && !received.offsets.has(offset)).map(({ file }) => file),
  );
  const declaredMissing = new Set([...listed.absent.filter((file) => neverReceived.has(file)), ...listed.damaged]);
  for (const fault of numberingFaults(frames, path)) faults.push(fault);
  const stills = pictures.filter(({ type }) => type !== "video");
  for (const fault of pictureFaults(stills, listed.folder, declaredMissing, claim)) faults.push(fault);

  const handover = entries.find((entry) => entry.type === "handover");
  // The centre keeps what it had received before the handover.
  const isOwn = ({ offset }: VideoEntry): boolean =>
    !handover || offset < handover.offset || Boolean(received?.offsets.has(offset));
  const chunks = pictures.filter((entry) => entry.type === "video").filter(isOwn);
  const present = presentChunks(chunks, listed.folder, declaredMissing, context);
  const main = chunks.filter(({ stream }) => stream === "main");
  const counted = main.length > 0 ? main : chunks;
  const total = frames.length + countSamples(counted);
  const countFrames = (files: string[]): number => {
    const named = new Set(files);
    return (
      files.filter((file) => file.startsWith("frames/")).length +
      countSamples(counted.filter(({ file }) => named.has(file)))
    );
  };
  const [absent, damaged] = [countFrames(listed.absent), countFrames(listed.damaged)];
  const end = entries.find((entry) => entry.type === "end");
  const gaps = [
    !end && "it was cut short, or was still going on when it was exported",
    end?.reason === "stopped" && "the recorder was stopped before the event ended",
    absent > 0 && `${absent} of its ${total} frames had not reached the centre`,
    damaged > 0 && `${damaged} of its ${total} frames were damaged on the archive's disk`,
    main.length > 0 &&
      chunks.some(({ stream, file }) => stream === "sub" && declaredMissing.has(file)) &&
      "some of its sub-stream is missing",
  ];
  const { site, camera, cause, startedAt, previous } = header;
  return {
    ...{ id: listed.id, site, camera, cause, startedAt, previous },
    durationMs: chunks.reduce((last, chunk) => Math.max(last, endMsOf(chunk)), frames.at(-1)?.offsetMs ?? 0),
    frames: total,
    framesPresent:
      frames.filter(({ file }) => claim(`${listed.folder}/${file}`)).length +
      countSamples(counted.filter((chunk) => present.has(chunk))),
    continuesIn: handover?.to,
    signer: fingerprintOf(header.publicKey),
    countersignature: received?.countersignature,
    gaps: gaps.filter((gap) => gap !== false),
  };
}

/** A chunk of video is in its stream's MP4 file or, if it cannot be played, in a file of its own. */
function presentChunks(
  chunks: VideoEntry[],
  folder: string,
  declaredMissing: Set<string>,
  { claim, faults }: VerifyContext,
): Set<VideoEntry> {
  const present = new Set<VideoEntry>();
  for (const stream of ["main", "sub"] as const) {
    const path = `${folder}/${VIDEO_FILES[stream]}`;
    const file = claim(path);
    const lost: VideoEntry[] = [];
    for (const chunk of chunks.filter((each) => each.stream === stream)) {
      const loose = claim(`${folder}/${chunk.file}`);
      if (loose && loose.sha256 !== chunk.sha256) faults.push(`changed: ${folder}/${chunk.file}`);
      else if (loose || file?.video?.chunks.has(chunk.file)) present.add(chunk);
      else if (!declaredMissing.has(chunk.file)) lost.push(chunk);
    }
    const fault = file && (file.video ? file.video.fault : "it cannot be read");
    if (fault) faults.push(`changed: ${path}, ${fault}`);
    else if (lost[0])
      faults.push(`removed: ${file ? `${countSamples(lost)} frames of ${path}, from ${lost[0].at}` : path}`);
  }
  return present;
}

function describeBlock({ entries, endByte }: Block<JournalEntry>): string {
  const files = entries.filter(isPicture).map(({ file }) => file);
  const span = files.length > 1 ? `${files[0]} to ${files.at(-1)}` : files[0];
  return `in the block that ends at byte ${endByte}${span ? ` and lists ${span}` : ""}`;
}

/** A broken seal says that a block was changed; the frames' numbers can say how. */
function* numberingFaults(frames: PictureEntry[], path: string): Generator<string> {
  const numbers = frames.map(({ file }) => Number(/\d+/.exec(file)));
  const seen = new Set<number>();
  for (const [index, number] of numbers.entries()) {
    if (seen.has(number)) yield `added: a second line for frame ${number} in ${path}`;
    else if (number < (numbers[index - 1] ?? 0)) yield `reordered: the line for frame ${number} in ${path}`;
    seen.add(number);
  }
  let expected = 1;
  for (const number of [...seen].sort((a, b) => a - b)) {
    const span = number - 1 > expected ? `frames ${expected} to ${number - 1}` : `frame ${expected}`;
    if (number > expected) yield `removed: ${span} from ${path}`;
    expected = number + 1;
  }
}

function* pictureFaults(
  pictures: PictureEntry[],
  folder: string,
  declaredMissing: Set<string>,
  claim: VerifyContext["claim"],
): Generator<string> {
  const nameByHash = new Map(pictures.map(({ sha256, file }) => [sha256, file]));
  for (const { file, sha256 } of pictures) {
    if (declaredMissing.has(file)) continue;
    const path = `${folder}/${file}`;
    const found = claim(path)?.sha256;
    if (found === undefined) yield `removed: ${path}`;
    else if (found === sha256) continue;
    else if (nameByHash.has(found)) yield `reordered: ${path} holds what was recorded as ${nameByHash.get(found)}`;
    else yield `changed: ${path}`;
  }
}

/** The countersignature is valid only if every receipt matches the journal, and the last one covers all of it. */
function verifyReceipts(
  journal: Buffer,
  listed: ListedRecording,
  { claim, faults }: VerifyContext,
): { countersignature: Countersignature; offsets: Set<number> } | undefined {
  const path = `${listed.folder}/${RECEIPTS}`;
  const bytes = claim(path)?.content;
  if (!bytes) return undefined;
  const header = parseLine(firstLineOf(bytes), receiptsHeader);
  const blocks = header ? [...readBlocks(bytes, receiptsEntry, header.publicKey)] : [];
  if (header?.recording !== listed.id || blocks.some(({ isIntact }) => !isIntact)) {
    faults.push(`changed: ${path}`);
    return undefined;
  }
  const receipts = blocks.flatMap(({ entries }) => entries).filter((entry) => entry.type === "receipt");
  const hash = createHash("sha256");
  let hashedBytes = 0;
  let lastAt = header.at;
  const isMatch = receipts.every(({ journalBytes, journalSha256, at }) => {
    if (journalBytes > hashedBytes) lastAt = at;
    hash.update(journal.subarray(hashedBytes, journalBytes));
    hashedBytes = journalBytes;
    return hash.copy().digest("hex") === journalSha256;
  });
  if (isMatch && hashedBytes === journal.length) {
    const countersignature = { signer: fingerprintOf(header.publicKey), firstAt: header.at, lastAt };
    return { countersignature, offsets: new Set(receipts.flatMap(({ pictures }) => pictures)) };
  }
  faults.push(`changed: ${listed.folder}/${JOURNAL} is not the journal that the centre received`);
  return undefined;
}
