import { type FileHandle, mkdtemp, open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Logger } from "pino";
import { messageOf, UserError } from "#lib/platform/errors";
import { every, type Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { Recording } from "../../footage/recording.ts";
import { KeyedMutex } from "../../keyed-mutex.ts";
import { encodeVideo } from "./encode.ts";

const KEPT_FILES = 32;
const KEPT_BYTES = 512 * 2 ** 20;
const IDLE_MS = 300_000;
const MAX_WAITING = 64;
/** Longer recordings are encoded in a queue of their own, so that an alarm's clip never waits for one. */
const SHORT_FRAMES = 600;
const CHUNK_BYTES = 128 * 1024;

type Video = { file: FileHandle; sizeBytes: number };
type Entry = { video: Promise<Video>; sizeBytes: number; users: number; usedAtMs: number };

/**
 * MP4 files, made when asked for and kept a while. They lie in the temporary folder, so that footage plays
 * from a full disk, and have no name there, so that even a killed process leaves none behind.
 */
export class Videos {
  readonly #log: Logger;
  readonly #entries = new Map<string, Entry>();
  readonly #queues = new KeyedMutex();
  readonly #closing = new AbortController();
  readonly #stopTrimming: Stop = every(IDLE_MS / 10, () => this.#trim());

  constructor(log: Logger) {
    this.#log = log;
  }

  async sizeOf(recording: Recording): Promise<number> {
    const entry = this.#borrow(recording);
    return (await entry.video.finally(() => this.#giveBack(entry))).sizeBytes;
  }

  async *read(recording: Recording, startByte: number, endByte = Number.POSITIVE_INFINITY): AsyncGenerator<Buffer> {
    const entry = this.#borrow(recording);
    try {
      const { file, sizeBytes } = await entry.video;
      const stopByte = Math.min(endByte, sizeBytes);
      for (let position = startByte; position < stopByte; position += CHUNK_BYTES) {
        const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, stopByte - position));
        yield chunk.subarray(0, (await file.read(chunk, 0, chunk.length, position)).bytesRead);
      }
    } finally {
      this.#giveBack(entry);
    }
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await this.#stopTrimming();
    await Promise.allSettled([...this.#entries.values()].map(async ({ video }) => (await video).file.close()));
  }

  #borrow(recording: Recording): Entry {
    const key = `${recording.id}.${recording.revision}`;
    const entry = this.#entries.get(key) ?? this.#add(key, recording);
    entry.users++;
    return entry;
  }

  #giveBack(entry: Entry): void {
    entry.users--;
    entry.usedAtMs = monotonicMs();
    this.#trim();
  }

  #add(key: string, recording: Recording): Entry {
    if ([...this.#entries.values()].filter(({ sizeBytes }) => sizeBytes === 0).length >= MAX_WAITING)
      throw new UserError("Too many videos are waiting to be encoded. Try again shortly.", "too-many");
    const queue = recording.frames.length > SHORT_FRAMES ? "long" : "short";
    const video = this.#queues.take(queue, () => this.#make(recording));
    const entry = { video, sizeBytes: 0, users: 0, usedAtMs: monotonicMs() };
    this.#entries.set(key, entry);
    video.then(
      ({ sizeBytes }) => Object.assign(entry, { sizeBytes }),
      () => this.#entries.delete(key),
    );
    return entry;
  }

  async #make(recording: Recording): Promise<Video> {
    let folder: string | undefined;
    try {
      folder = await mkdtemp(join(tmpdir(), "vigia-video-"));
      const path = join(folder, "video.mp4");
      await encodeVideo(recording, path, this.#log, this.#closing.signal);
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

  /** The one that was used last stays, however large it is. */
  #trim(): void {
    const unused = [...this.#entries].filter(([, { users }]) => users === 0);
    let bytes = 0;
    for (const [rank, [key, entry]] of unused.sort(([, a], [, b]) => b.usedAtMs - a.usedAtMs).entries()) {
      if (rank >= KEPT_FILES || bytes > KEPT_BYTES || monotonicMs() - entry.usedAtMs > IDLE_MS) {
        this.#entries.delete(key);
        entry.video.then(({ file }) => file.close()).catch(() => undefined);
      }
      bytes += entry.sizeBytes;
    }
  }
}
