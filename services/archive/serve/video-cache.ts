import { type FileHandle, mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Logger } from "pino";
import { countSamples } from "#lib/evidence/video";
import { messageOf, UserError } from "#lib/platform/errors";
import { every, type Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { Recording } from "../footage/recording.ts";
import { KeyedMutex } from "../keyed-mutex.ts";
import { isRemuxed, makeVideo, type VideoRequest } from "./make-video.ts";

const MAX_CACHED_FILES = 32;
const MAX_CACHED_BYTES = 512 * 2 ** 20;
const IDLE_MS = 300_000;
const MAX_WAITING = 64;
/** Longer recordings are encoded in a queue of their own, so that an alarm's clip never waits for one. */
const MAX_SHORT_CLIP_FRAMES = 600;
const CHUNK_BYTES = 128 * 1024;

type Video = { file: FileHandle; sizeBytes: number };
type Entry = { video: Promise<Video>; sizeBytes: number; refCount: number; usedAtMs: number };

/**
 * A cache of MP4 files that are made on demand. They lie in the temporary folder, so that footage plays from a
 * full disk, and are unlinked once open, so that even a killed process leaves none behind.
 */
export class VideoCache {
  readonly #log: Logger;
  readonly #entries = new Map<string, Entry>();
  readonly #queues = new KeyedMutex();
  readonly #closing = new AbortController();
  readonly #stopEvicting: Stop = every(IDLE_MS / 10, () => this.#evict());

  constructor(log: Logger) {
    this.#log = log;
  }

  async sizeOf(recording: Recording, isOriginal?: boolean): Promise<number> {
    const entry = this.#acquire({ recording, isOriginal });
    return (await entry.video.finally(() => this.#release(entry))).sizeBytes;
  }

  async *read(
    recording: Recording,
    startByte: number,
    endByte = Number.POSITIVE_INFINITY,
    isOriginal?: boolean,
  ): AsyncGenerator<Buffer> {
    const entry = this.#acquire({ recording, isOriginal });
    try {
      const { file, sizeBytes } = await entry.video;
      const stopByte = Math.min(endByte, sizeBytes);
      for (let position = startByte; position < stopByte; position += CHUNK_BYTES) {
        const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, stopByte - position));
        yield chunk.subarray(0, (await file.read(chunk, 0, chunk.length, position)).bytesRead);
      }
    } finally {
      this.#release(entry);
    }
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#stopEvicting();
    await Promise.allSettled([...this.#entries.values()].map(async ({ video }) => (await video).file.close()));
  }

  #acquire(request: VideoRequest): Entry {
    const { recording, isOriginal } = request;
    const key = `${recording.id}.${recording.revision}.${Boolean(isOriginal) && recording.isVideo}`;
    const entry = this.#entries.get(key) ?? this.#add(key, request);
    entry.refCount++;
    return entry;
  }

  #release(entry: Entry): void {
    entry.refCount--;
    entry.usedAtMs = monotonicMs();
    this.#evict();
  }

  #add(key: string, request: VideoRequest): Entry {
    if ([...this.#entries.values()].filter(({ sizeBytes }) => sizeBytes === 0).length >= MAX_WAITING)
      throw new UserError("Too many videos are waiting to be encoded. Try again shortly.", "too-many");
    const { frames, chunks } = request.recording;
    const isLong = frames.length > MAX_SHORT_CLIP_FRAMES || countSamples(chunks.main) > 3 * MAX_SHORT_CLIP_FRAMES;
    const queue = isRemuxed(request) ? "remuxed" : isLong ? "long" : "short";
    const video = this.#queues.runExclusive(queue, () => this.#make(request));
    const entry = { video, sizeBytes: 0, refCount: 0, usedAtMs: monotonicMs() };
    this.#entries.set(key, entry);
    video.then(
      ({ sizeBytes }) => Object.assign(entry, { sizeBytes }),
      () => this.#entries.delete(key),
    );
    return entry;
  }

  async #make(request: VideoRequest): Promise<Video> {
    let folder: string | undefined;
    try {
      folder = await mkdtemp(join(tmpdir(), "vigia-video-"));
      const path = join(folder, "video.mp4");
      await makeVideo(request, path, this.#log, this.#closing.signal);
      const file = await open(path);
      return { file, sizeBytes: (await file.stat()).size };
    } catch (error) {
      if (error instanceof UserError && error.code === "not-found") throw error;
      const fix = `Check that ${tmpdir()} has room, and run "vigia archive check"`;
      throw new UserError(`The video could not be made: ${messageOf(error)}. ${fix}.`, "unavailable");
    } finally {
      if (folder) await rm(folder, { recursive: true, force: true });
    }
  }

  /** Evicts the least recently used files. The most recent one is never evicted for its size. */
  #evict(): void {
    const unused = [...this.#entries].filter(([, { refCount }]) => refCount === 0);
    let bytes = 0;
    for (const [rank, [key, entry]] of unused.sort(([, a], [, b]) => b.usedAtMs - a.usedAtMs).entries()) {
      if (rank >= MAX_CACHED_FILES || bytes > MAX_CACHED_BYTES || monotonicMs() - entry.usedAtMs > IDLE_MS) {
        this.#entries.delete(key);
        entry.video.then(({ file }) => file.close()).catch(() => undefined);
      }
      bytes += entry.sizeBytes;
    }
  }
}
