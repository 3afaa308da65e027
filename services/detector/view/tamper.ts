import { CELLS, kernel, planes } from "../cells/kernel.ts";
import { judgeLikeness, type Likeness, type Tampering } from "./likeness.ts";

const LOOK_MS = 750;
const RAISE_MS = 5000;
const CLEAR_MS = 2000;
const REFRESH_MS = 30_000;
/** A view that stays changed for this long, but is full of detail, is the room's new look. */
const ACCEPT_MS = 600_000;
/** A view with detail in fewer blocks than this tells nothing. */
const MIN_BLOCKS = 6;
/** A view that has lost less than this share of its detail is the same view. */
const MATCH_SHARE = 0.15;

const matches = ({ lostShare, knownBlocks }: Likeness): boolean => lostShare < MATCH_SHARE && knownBlocks >= MIN_BLOCKS;

/**
 * The picture was steadied against the background, which may be of a cover. So it is also tried as it came,
 * and the kernel is left with whichever fits better.
 */
function compareWith(view: Uint8Array): Likeness {
  planes.remembered.set(view);
  kernel.compareBlocks();
  const steadied = judgeLikeness(planes.blocks);
  if (matches(steadied)) return steadied;
  const steadiedPicture = planes.picture.slice();
  kernel.leaveUnmoved();
  kernel.compareBlocks();
  const unmoved = judgeLikeness(planes.blocks);
  if (unmoved.lostShare <= steadied.lostShare) return unmoved;
  planes.picture.set(steadiedPicture);
  return steadied;
}

/** Tells whether the camera still sees the room that it saw. */
export class TamperWatch {
  tampering: Tampering | undefined;
  #remembered = new Uint8Array(CELLS);
  /** Kept for one look after a refresh, in case that picture was garbled. */
  #replaced: Uint8Array<ArrayBuffer> | undefined;
  /** A view counts only once it has been seen twice: the first may be a torn frame, or a turn's blur. */
  #isProvisional = true;
  #matchedAtMs = 0;
  #rememberedAtMs = 0;
  #lookedAtMs = Number.NEGATIVE_INFINITY;
  #doubtMs = 0;

  get memory(): Uint8Array {
    return this.#remembered.slice();
  }

  /** Tampering stands until this view is back, or, with none to go by, until there is anything to see. */
  resume(view?: Uint8Array): void {
    this.tampering = "covered";
    this.#doubtMs = RAISE_MS;
    this.#isProvisional = view?.length !== CELLS;
    if (view?.length === CELLS) this.#remembered.set(view);
  }

  expectNewView(): void {
    this.#isProvisional = true;
  }

  /** Judges the kernel's picture. `isBusy` says that someone is moving about in it, who may be what hides the room. */
  look(atMs: number, isBusy: boolean): void {
    const elapsedMs = Math.min(RAISE_MS / 2, atMs - this.#lookedAtMs);
    if (elapsedMs < LOOK_MS) return;
    this.#lookedAtMs = atMs;
    const likeness = this.#compareOrTakeBack();
    const { lostShare, cause } = likeness;
    const isMatch = matches(likeness);
    const isAccepted = !isMatch && this.#mayAccept(likeness, atMs);
    if (isMatch) {
      this.#matchedAtMs = atMs;
      this.#isProvisional = false;
    }
    if (isAccepted || (isMatch && !isBusy && atMs - this.#rememberedAtMs > REFRESH_MS)) this.#remember(atMs);

    // With next to nothing remembered, there is nothing to lose, and nothing to get back.
    const isLost =
      likeness.knownBlocks < MIN_BLOCKS ? this.tampering !== undefined : lostShare > (this.tampering ? 0.35 : 0.45);
    if (isLost && !isAccepted) {
      this.#doubtMs = Math.min(RAISE_MS, this.#doubtMs + (isBusy ? elapsedMs / 3 : elapsedMs));
      if (this.#doubtMs === RAISE_MS) this.tampering ??= cause;
    } else {
      this.#doubtMs = isMatch && !this.tampering ? 0 : Math.max(0, this.#doubtMs - (elapsedMs * RAISE_MS) / CLEAR_MS);
      if (this.#doubtMs === 0) this.tampering = undefined;
    }
  }

  #compareOrTakeBack(): Likeness {
    const likeness = compareWith(this.#remembered);
    const replaced = this.#replaced;
    this.#replaced = undefined;
    if (!replaced || this.#isProvisional || matches(likeness)) return likeness;
    this.#remembered = replaced;
    return compareWith(replaced);
  }

  /** No turn, setting or wait makes a covered lens the normal view. */
  #mayAccept({ detailedBlocks, knownBlocks, cause, lostShare }: Likeness, atMs: number): boolean {
    const isRich = detailedBlocks >= Math.max(MIN_BLOCKS, 0.6 * knownBlocks);
    if (this.#isProvisional || knownBlocks < MIN_BLOCKS) return this.tampering ? isRich : detailedBlocks >= 2;
    return isRich && atMs - this.#matchedAtMs > ACCEPT_MS && (lostShare < 0.35 || cause === "turned");
  }

  #remember(atMs: number): void {
    this.#replaced = this.#remembered;
    this.#remembered = new Uint8Array(planes.picture);
    this.#rememberedAtMs = atMs;
  }
}
