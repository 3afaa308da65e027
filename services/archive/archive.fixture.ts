import { createWriteStream, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { pino } from "pino";
import { jpegWithin } from "#lib/media/display";
import { encodeJpeg } from "#lib/media/encode";
import type { DiskWrites } from "#lib/platform/durable-files";
import type { CopyReply } from "#proto/archive";
import { Sighting } from "#proto/detection";
import { Codec, Frame } from "#proto/frame";
import { createRoom } from "#simulator/room";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import { readBundle } from "../../cli/verify/read-bundle.ts";
import { verifyBundle } from "../../cli/verify/verify-bundle.ts";
import { Archive } from "./archive.ts";
import { OutgoingCopy } from "./copy/outgoing.ts";
import { CopyReceiver } from "./copy/receiver.ts";
import { Disk } from "./disk/disk.ts";
import { unsyncedWrites } from "./disk/power-cut.fixture.ts";
import { readRecording } from "./footage/read.ts";
import type { Recording } from "./footage/recording.ts";
import { checkIndex, type IndexFinding } from "./index/check.ts";
import { Indexer } from "./index/indexer.ts";
import { refOfRow } from "./index/row.ts";
import type { SearchFilter } from "./index/search.ts";
import { FrameSelector } from "./record/frame-selector.ts";
import { type Handover, Segmenter, type SessionMetadata } from "./record/segmenter.ts";
import { RetentionManager } from "./retention/retention-manager.ts";
import { exportEvidence } from "./serve/export.ts";
import type { ArchiveSettings } from "./settings.ts";

export const T0 = Date.parse("2026-03-08T03:00:00Z");

const room = createRoom({ noise: 3 });
const jpegs = new Map<number, Uint8Array>();

/** A JPEG of a room, of about 20 kB, captured `atMs` after T0. Any 50 in a row differ. */
export function frameAt(atMs: number, more: Partial<Frame> = {}) {
  const sceneMs = 10_000 + (atMs % 10_000);
  if (!jpegs.has(sceneMs)) jpegs.set(sceneMs, encodeJpeg(room.render(sceneMs)));
  const times = { sequence: 1 + Math.round(atMs / 200), capturedAtMs: T0 + atMs, monotonicMs: 1e6 + atMs };
  return Frame.create({ ...times, codec: Codec.JPEG, width: 320, height: 240, data: jpegs.get(sceneMs), ...more });
}

/** Five a second. */
export const framesFrom = (fromMs: number, count: number) =>
  Array.from({ length: count }, (_, index) => frameAt(fromMs + index * 200));

export function sightingIn({ sequence, capturedAtMs, monotonicMs }: Frame, height = 0.5) {
  const target = { id: 7, box: { x: 0.3, y: 0.2, width: 0.125, height }, isConfirmed: true };
  return Sighting.create({ sequence, capturedAtMs, monotonicMs, targets: [target] });
}

export const intrusion = (id = "visit-1") =>
  ({
    cause: "intrusion",
    condition: { id, text: "Someone is inside", raisedAt: new Date(T0).toISOString(), isMuted: false },
  }) as const;

type Options = Partial<ArchiveSettings> & { writes?: DiskWrites };

/** Wires the archive as the service does, but with no bus and no timers. */
export async function openArchive({ writes = unsyncedWrites, ...given }: Options = {}) {
  const settings: ArchiveSettings = {
    folder: given.folder ?? join(scratchFolder(), "archive"),
    index: given.index ?? { file: join(scratchFolder(), "archive.sqlite") },
    ...{ keepMs: 30 * 86_400_000, segmentMs: 300_000, reserveBytes: 1 },
    ...given,
  };
  const logged: string[] = [];
  const log = pino({}, { write: (line) => logged.push(JSON.parse(line).msg) });
  const stopping = new AbortController();
  const { signal } = stopping;
  const disk = await Disk.open(settings.folder, writes);
  const indexer = new Indexer();
  const archive = new Archive(disk, indexer, log);
  const retention = new RetentionManager(archive, settings);
  await retention.saveLabel();
  await indexer.start(disk, settings.index, log, signal);
  while (!indexer.isComplete && !indexer.fault) await new Promise((resolve) => setTimeout(resolve, 2));
  const close = async () => {
    if (signal.aborted) return;
    stopping.abort();
    await indexer.stop();
  };
  cleanUpLater(close);

  const rows = async (filter: SearchFilter = {}) =>
    (await indexer.index.search({ ...filter, isOldestFirst: true, limit: 1000 })).rows;
  const recordings = async (filter?: SearchFilter) =>
    Promise.all((await rows(filter)).map((row) => readRecording(settings.folder, refOfRow(row))));

  /** A recording session with no clock: each `add` is one commit. */
  function startSession(
    metadata: Partial<SessionMetadata> = {},
    makesPreviews = false,
    coveredBy?: () => Handover | undefined,
  ) {
    const counts = { recorded: 0, dropped: 0 };
    const full = {
      site: "lab",
      camera: "door",
      ...(metadata.cause ? { cause: metadata.cause } : intrusion()),
      ...metadata,
    };
    const segmenter = new Segmenter({
      ...{ archive, signal, metadata: full, segmentMs: settings.segmentMs },
      onRecorded: (frames) => (counts.recorded += frames),
      onDropped: (_reason, frames) => (counts.dropped += frames),
    });
    const shrink = (frame: Parameters<typeof jpegWithin>[0], bytes: number) => jpegWithin(frame, bytes).data;
    const selector = new FrameSelector({
      cause: full.cause,
      makesPreviews,
      shrink,
      fetchPreview: async (atMs, bytes) => ({
        frame: { monotonicMs: atMs, capturedAtMs: T0 + atMs - 1e6 },
        jpeg: shrink(frameAt(0), bytes),
      }),
      cover: coveredBy && { current: coveredBy, handOver: (handover) => segmenter.handOver(handover) },
      keep: (item) => segmenter.add(item),
    });
    async function add(frames: Frame[], sightings: Sighting[] = []) {
      for (const frame of frames) {
        selector.frame(frame);
        for (const sighting of sightings) if (sighting.monotonicMs === frame.monotonicMs) selector.sighting(sighting);
      }
      selector.chooseKeyPicture(frames.at(-1)?.monotonicMs ?? 0, false);
      await selector.settled();
      return segmenter.flush();
    }
    return { counts, add, firstVideo: () => segmenter.firstVideo, finish: () => segmenter.flush("finished") };
  }

  async function record(frames: Frame[], metadata?: Partial<SessionMetadata>, makesPreviews?: boolean) {
    const session = startSession(metadata, makesPreviews);
    for (let start = 0; start < frames.length; start += 5) await session.add(frames.slice(start, start + 5));
    await session.finish();
  }

  async function exportTo(filter: SearchFilter = {}) {
    const path = join(scratchFolder(), "evidence.tar");
    await pipeline(exportEvidence(archive, { filter, by: "ana" }), createWriteStream(path));
    return path;
  }
  const verify = async (filter?: SearchFilter) => verifyBundle(await readBundle(await exportTo(filter)));

  return {
    settings,
    archive,
    disk,
    indexer,
    retention,
    log,
    logged,
    signal,
    close,
    rows,
    recordings,
    startSession,
    record,
    exportTo,
    verify,
  };
}

export function flipByte(path: string, position: number) {
  const bytes = readFileSync(path);
  bytes.writeUInt8(bytes.readUInt8(position) ^ 1, position);
  writeFileSync(path, bytes);
}

export type TestArchive = Awaited<ReturnType<typeof openArchive>>;

export async function findingsOf({ disk, indexer }: TestArchive, { repairs = false } = {}) {
  const findings: IndexFinding[] = [];
  await checkIndex(disk, indexer.index, { repairs, hashesPictures: true, onFinding: (found) => findings.push(found) });
  return findings;
}

/** Uploads a recording with no link in between. It stops early if `onReply` returns false. */
export async function copyOnce(
  recording: Recording,
  centre: TestArchive,
  onReply = (_reply: CopyReply): unknown => true,
) {
  const [receiver, outgoing] = [new CopyReceiver(centre.archive), new OutgoingCopy(recording, () => {})];
  while (outgoing.next()) {
    const { request, acknowledge } = await outgoing.prepare(25_000, 0);
    const reply = await receiver.receive(request, recording.header.site);
    acknowledge(reply);
    if (onReply(reply) === false) return;
  }
}
