import { crc32 } from "node:zlib";
import { readJpegHeader } from "#lib/media/jpeg/header";

/** A slow camera must have shown the same picture three times. */
const MIN_REPEATS = 2;
/** One new picture is not enough to end a freeze: a dying camera gives one now and then. */
const CHANGES_TO_RECOVER = 2;

/**
 * Frozen-video detection: finds a camera whose capture has died while its server repeats the last JPEG. A live
 * sensor's noise changes some bytes even in an empty room.
 */
export class FreezeDetector {
  readonly limitMs: number;
  isFrozen = false;
  /** Keeping the picture itself would make every frame outlive a minor garbage collection. */
  #lastChecksum: number | undefined;
  #changedAtMs = 0;
  #repeats = 0;
  #changes = 0;
  #isNewConnection = false;
  #hasReconnected = false;

  constructor(limitMs: number) {
    this.limitMs = limitMs;
  }

  /** A connection may begin with another stale picture, which proves nothing. */
  onConnect(): void {
    this.#isNewConnection = true;
  }

  /** Returns true once in each freeze, half way to the limit: a new connection may cure it before it is a fault. */
  observe(jpeg: Uint8Array, nowMs: number): boolean {
    // The header may hold a clock that still runs.
    const checksum = crc32(jpeg.subarray(readJpegHeader(jpeg).scan.end));
    const isFirst = this.#isNewConnection;
    this.#isNewConnection = false;
    const isRepeat = checksum === this.#lastChecksum;
    const isChange = !isRepeat && !(isFirst && this.#repeats >= MIN_REPEATS && this.#hasReconnected);
    this.#lastChecksum = checksum;
    if (isChange) {
      this.#changedAtMs = nowMs;
      this.#repeats = 0;
      if (this.isFrozen && ++this.#changes < CHANGES_TO_RECOVER) return false;
      this.isFrozen = this.#hasReconnected = false;
      this.#changes = 0;
      return false;
    }
    const stillMs = nowMs - this.#changedAtMs;
    if (++this.#repeats < MIN_REPEATS || stillMs < this.limitMs / 2) return false;
    this.#changes = 0;
    this.isFrozen ||= stillMs >= this.limitMs;
    const shouldReconnect = !this.#hasReconnected;
    this.#hasReconnected = true;
    return shouldReconnect;
  }
}
