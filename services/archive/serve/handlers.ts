import { fingerprintOf } from "#lib/evidence/keys";
import type { ArchiveServiceServer } from "#proto/recordings";
import type { Archive } from "../archive.ts";
import { holdEvent } from "../holds/event-holds.ts";
import type { RetentionManager } from "../retention/retention-manager.ts";
import type { Calls } from "./calls.ts";
import { exportEvidence } from "./export.ts";
import { streamFrames } from "./frames.ts";
import { filterOf, summaryOf } from "./messages.ts";
import type { RecordingCache } from "./recording-cache.ts";
import type { Videos } from "./video/videos.ts";

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 1000;

type Parts = { archive: Archive; keeper: RetentionManager; library: RecordingCache; videos: Videos };

export function handlersOf(calls: Calls, { archive, keeper, library, videos }: Parts): ArchiveServiceServer {
  return {
    searchRecordings: calls.unary(async ({ filter, isOldestFirst, cursor, limit }) => {
      const query = { ...filterOf(filter), isOldestFirst, cursor, limit: Math.min(limit || DEFAULT_LIMIT, MAX_LIMIT) };
      const { rows, next } = await archive.indexer.index.search(query);
      return { recordings: rows.map((row) => summaryOf(row, Date.now())), next };
    }),
    getRecording: calls.unary(async ({ id }) => ({ recording: summaryOf(await archive.find(id), Date.now()) })),
    streamFrames: calls.stream(async function* (request) {
      yield* streamFrames(await library.open(request.id, request.revision), request, archive.log);
    }),
    getKeyPicture: calls.unary(({ filter }) => library.keyPicture(filterOf(filter))),
    prepareVideo: calls.unary(async ({ id, revision }) => {
      const recording = await library.open(id, revision);
      return { revision: recording.revision, sizeBytes: await videos.sizeOf(recording) };
    }),
    readVideo: calls.stream(async function* ({ id, revision, startByte, endByte }) {
      for await (const data of videos.read(await library.open(id, revision), startByte, endByte)) yield { data };
    }),
    exportEvidence: calls.stream(async function* ({ filter, by, alarm }) {
      for await (const data of exportEvidence(archive, { filter: filterOf(filter), by, alarm })) yield { data };
    }),
    setHold: calls.unary(async ({ id, hold }) => {
      const row = await holdEvent(archive, id, hold && { ...hold, atMs: Date.now() });
      return { recording: summaryOf(row, Date.now()) };
    }),
    getStorage: calls.unary(async () => ({
      ...(keeper.report ?? { usedBytes: 0, freeBytes: 0, totalBytes: 0 }),
      fault: keeper.fault,
      signer: fingerprintOf(archive.disk.signer.publicKey),
    })),
  };
}
