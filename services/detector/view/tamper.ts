import { BLOCK_FLOATS, CELLS, kernel, planes } from "../cells/kernel.ts";

const LOOK_MS = 450;
const RAISE_MS = 5000;
const CLEAR_MS = 2000;
const REFRESH_MS = 30_000;
/** A camera that shows a new view in detail for this long has been aimed afresh. */
const ACCEPT_MS = 600_000;
/** A block has detail if its steps from cell to cell have more energy than this, in grey levels squared. */
const DETAIL = 40;

export type Tampering = "covered" | "blurred" | "turned";

type Likeness = { lostShare: number; cause: Tampering; detailedBlocks: number };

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
    const { lostShare, cause, detailedBlocks } = judgeBlocks(planes.blocks);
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

function judgeBlocks(blocks: Float32Array): Likeness {
  let [judged, lost, faded, flat, detailedBlocks] = [0, 0, 0, 0, 0];
  for (let at = 0; at < blocks.length; at += BLOCK_FLOATS) {
    const [seenGrey = 0, knownGrey = 0, seenEnergy = 0, knownEnergy = 0, shared = 0] = blocks.subarray(
      at,
      at + BLOCK_FLOATS,
    );
    if (seenEnergy > DETAIL) detailedBlocks++;
    if (knownEnergy < DETAIL) continue;
    judged++;
    const correlation = shared / Math.sqrt(seenEnergy * knownEnergy + 1e-6);
    const contrastKept = shared / knownEnergy / Math.min(1, (seenGrey + 1) / (knownGrey + 1));
    if (correlation > 0.4 && contrastKept > 0.35) continue;
    lost++;
    if (seenEnergy < knownEnergy / 4) faded++;
    if (correlation < 0.2 && seenEnergy < knownEnergy / 4) flat++;
  }
  const cause = faded < lost / 2 ? "turned" : flat > faded / 2 ? "covered" : "blurred";
  return { lostShare: judged < 6 ? 0 : lost / judged, cause, detailedBlocks };
}
