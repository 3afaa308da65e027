import { CELLS, kernel, planes } from "../cells/kernel.ts";
import { judgeLikeness, type Tampering } from "./likeness.ts";

const LOOK_MS = 450;
const RAISE_MS = 5000;
const CLEAR_MS = 2000;
const REFRESH_MS = 30_000;
/** A camera that shows a new view in detail for this long has been aimed afresh. */
const ACCEPT_MS = 600_000;

/** Tells whether the camera still sees the room that it saw. */
export class TamperWatch {
  tampering: Tampering | undefined;
  lostShare = 0;
  readonly #remembered = new Uint8Array(CELLS);
  #rememberedAtMs: number | undefined;
  #lookedAtMs = Number.NEGATIVE_INFINITY;
  #doubtMs = 0;
  #lostSinceMs = 0;

  forget(): void {
    this.#rememberedAtMs = undefined;
    this.#doubtMs = 0;
  }

  /** Judges the kernel's picture. `isBusy` says that someone is moving about in it, who may be what hides the room. */
  look(atMs: number, isBusy: boolean): void {
    const elapsedMs = Math.min(RAISE_MS / 2, atMs - this.#lookedAtMs);
    if (elapsedMs < LOOK_MS) return;
    this.#lookedAtMs = atMs;
    if (this.#rememberedAtMs === undefined) this.#remember(atMs);
    planes.remembered.set(this.#remembered);
    kernel.compareBlocks();
    const { lostShare, cause, detailedBlocks } = judgeLikeness(planes.blocks);
    this.lostShare = lostShare;
    if (lostShare > (this.tampering ? 0.35 : 0.5)) {
      if (this.#doubtMs === 0) this.#lostSinceMs = atMs;
      this.#doubtMs = Math.min(RAISE_MS, this.#doubtMs + (isBusy ? elapsedMs / 4 : elapsedMs));
      if (this.#doubtMs === RAISE_MS) this.tampering ??= cause;
      if (cause === "turned" && detailedBlocks > 10 && atMs - this.#lostSinceMs > ACCEPT_MS) this.#remember(atMs);
      return;
    }
    this.#doubtMs = Math.max(0, this.#doubtMs - (elapsedMs * RAISE_MS) / CLEAR_MS);
    if (this.#doubtMs === 0) this.tampering = undefined;
    if (lostShare < 0.15 && !isBusy && atMs - (this.#rememberedAtMs ?? 0) > REFRESH_MS) this.#remember(atMs);
  }

  #remember(atMs: number): void {
    this.#remembered.set(planes.picture);
    this.#rememberedAtMs = atMs;
  }
}
