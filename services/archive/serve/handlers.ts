import { fingerprintOf } from "#lib/evidence/keys";
import type { ArchiveServiceServer } from "#proto/recordings";
import type { Archive } from "../archive.ts";
import { holdEvent } from "../holds/event-holds.ts";
import type { RetentionManager } from "../retention/retention-manager.ts";
import { exportEvidence } from "./export.ts";
import { streamFrames } from "./frames.ts";
import { filterOf, summaryOf } from "./messages.ts";
import type { RecordingCache } from "./recording-cache.ts";
import type { TokenRpcAdapter } from "./rpc-adapter.ts";
import type { VideoCache } from "./video-cache.ts";

const DEFAULT_LIMIT = 100;
const MAX_LIMIT = 1000;

type Deps = { archive: Archive; retention: RetentionManager; recordings: RecordingCache; videos: VideoCache };

export function handlersOf(
  rpc: TokenRpcAdapter,
  { archive, retention, recordings, videos }: Deps,
): ArchiveServiceServer {
  return {
    searchRecordings: rpc.unary(async ({ filter, isOldestFirst, cursor, limit }) => {
      const query = { ...filterOf(filter), isOldestFirst, cursor, limit: Math.min(limit || DEFAULT_LIMIT, MAX_LIMIT) };
      const { rows, next } = await archive.indexer.index.search(query);
      return { recordings: rows.map((row) => summaryOf(row, Date.now())), next };
    }),
    getRecording: rpc.unary(async ({ id }) => ({ recording: summaryOf(await archive.find(id), Date.now()) })),
    streamFrames: rpc.stream(async function* (request) {
      yield* streamFrames(await recordings.open(request.id, request.revision), request, archive.log);
    }),
    getKeyPicture: rpc.unary(({ filter }) => recordings.keyPicture(filterOf(filter))),
    prepareVideo: rpc.unary(async ({ id, revision, isOriginal }) => {
      const recording = await recordings.open(id, revision);
      return { revision: recording.revision, sizeBytes: await videos.sizeOf(recording, isOriginal) };
    }),
    readVideo: rpc.stream(async function* ({ id, revision, startByte, endByte, isOriginal }) {
      for await (const data of videos.read(await recordings.open(id, revision), startByte, endByte, isOriginal))
        yield { data };
    }),
    exportEvidence: rpc.stream(async function* ({ filter, by, alarm }) {
      for await (const data of exportEvidence(archive, { filter: filterOf(filter), by, alarm })) yield { data };
    }),
    setHold: rpc.unary(async ({ id, hold }) => {
      const row = await holdEvent(archive, id, hold && { ...hold, atMs: Date.now() });
      return { recording: summaryOf(row, Date.now()) };
    }),
    getStorage: rpc.unary(async () => ({
      ...(retention.report ?? { usedBytes: 0, freeBytes: 0, totalBytes: 0 }),
      fault: retention.fault,
      signer: fingerprintOf(archive.disk.signer.publicKey),
    })),
  };
}
