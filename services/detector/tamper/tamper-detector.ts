import { CELLS, kernel, planes } from "../kernel.ts";
import { type BlockComparison, compareBlocks, TAMPER_SHARE, type Tampering } from "./block-correlation.ts";
import { hasViewShifted } from "./view-shift.ts";

const CHECK_INTERVAL_MS = 750;
const RAISE_MS = 5000;
const CLEAR_MS = 2000;
const REFRESH_MS = 30_000;
/** A view that stays changed for this long, but is full of detail, becomes the new reference. */
const ACCEPT_MS = 600_000;
/** A view with detail in fewer blocks than this tells nothing. */
const MIN_BLOCKS = 6;
/** A view that has lost less than this share of its detail is the same view. */
const MATCH_SHARE = 0.15;
/** Tampering stands while more than this share is lost. */
const CLEAR_SHARE = 0.35;
/** Below this grey a picture is black, if the room's detail is lost or its blocks differ by less than the range. */
const BLACK = { grey: 16, range: 1.5 };
/** A picture that turns black this soon after something came before the lens was covered. */
const OBSTRUCTION_MS = 2500;

const matches = ({ lostShare, referenceBlocks }: BlockComparison): boolean =>
  lostShare < MATCH_SHARE && referenceBlocks >= MIN_BLOCKS;

/**
 * The picture was stabilised against the background, which may have learned a cover. So the unstabilised picture is
 * compared too, and the kernel is left with whichever matches better.
 */
function compareWith(view: Uint8Array): BlockComparison {
  planes.reference.set(view);
  kernel.correlateBlocks();
  const stabilised = compareBlocks(planes.blocks);
  if (matches(stabilised)) return stabilised;
  const stabilisedPicture = planes.picture.slice();
  kernel.resetWarp();
  kernel.correlateBlocks();
  const unstabilised = compareBlocks(planes.blocks);
  if (unstabilised.lostShare <= stabilised.lostShare) return unstabilised;
  planes.picture.set(stabilisedPicture);
  return stabilised;
}

/** Camera tamper detection: finds a covered, defocused or turned camera by comparison with a reference picture. */
export class TamperDetector {
  tampering: Tampering | undefined;
  isBlack = false;
  #reference = new Uint8Array(CELLS);
  /** It is kept for one check after a refresh, in case the new reference is a corrupt frame. */
  #previousReference: Uint8Array<ArrayBuffer> | undefined;
  /** A reference is provisional until it matches once, since it may be a torn frame or blurred by a pan. */
  #isProvisional = true;
  #matchedAtMs = 0;
  #refreshedAtMs = 0;
  #checkedAtMs = Number.NEGATIVE_INFINITY;
  #mismatchMs = 0;
  /** It counts up to RAISE_MS while the picture is black, and down to 0 while it is not. */
  #blackMs = 0;
  #obstructedAtMs = Number.NEGATIVE_INFINITY;
  /** Since when every check has found the picture black. */
  #blackSinceMs: number | undefined;

  get state(): Uint8Array {
    return this.#reference.slice();
  }

  /** Tampering stays raised until this reference matches again or, without one, until the picture has detail. */
  resume(view?: Uint8Array): void {
    this.tampering = "covered";
    this.#mismatchMs = RAISE_MS;
    this.#isProvisional = view?.length !== CELLS;
    if (view?.length === CELLS) this.#reference.set(view);
  }

  resumeBlack(): void {
    this.isBlack = true;
    this.#blackMs = RAISE_MS;
  }

  /** Something large is in the picture, which may be a cover on its way to the lens. */
  noteObstruction(atMs: number): void {
    if (this.#blackSinceMs === undefined) this.#obstructedAtMs = atMs;
  }

  expectNewView(): void {
    this.#isProvisional = true;
  }

  /** Checks the kernel's picture. `isBusy` says that someone is moving about in it, who may be hiding the room. */
  check(atMs: number, isBusy: boolean): void {
    const elapsedMs = Math.min(RAISE_MS / 2, atMs - this.#checkedAtMs);
    if (elapsedMs < CHECK_INTERVAL_MS) return;
    this.#checkedAtMs = atMs;
    const comparison = this.#compareOrRollBack();
    const { lostShare } = comparison;
    const cause = this.tampering ?? comparison.cause ?? this.#causeIfShifted(comparison);
    const isMatch = matches(comparison);
    const isAccepted = !isMatch && this.#mayAccept(comparison, atMs);
    if (isMatch) {
      this.#matchedAtMs = atMs;
      this.#isProvisional = false;
    }
    if (isAccepted || (isMatch && !isBusy && atMs - this.#refreshedAtMs > REFRESH_MS)) this.#refreshReference(atMs);

    // A reference with almost no detail can neither raise nor clear tampering.
    const isLost =
      cause !== undefined && (comparison.referenceBlocks < MIN_BLOCKS ? !!this.tampering : lostShare > CLEAR_SHARE);
    const isLightsOut = this.#checkBlack(comparison, isLost, atMs, elapsedMs);
    if (isLost && !isAccepted && !isLightsOut) {
      this.#mismatchMs = Math.min(RAISE_MS, this.#mismatchMs + (isBusy ? elapsedMs / 3 : elapsedMs));
      if (this.#mismatchMs === RAISE_MS) this.tampering ??= cause;
    } else {
      this.#mismatchMs =
        isMatch && !this.tampering ? 0 : Math.max(0, this.#mismatchMs - (elapsedMs * RAISE_MS) / CLEAR_MS);
      if (this.#mismatchMs === 0) this.tampering = undefined;
    }
  }

  #causeIfShifted({ lostShare }: BlockComparison): Tampering | undefined {
    return lostShare > TAMPER_SHARE && hasViewShifted(planes.picture, this.#reference) ? "turned" : undefined;
  }

  /** A pitch-dark room and a black cover look alike, but a cover is seen to arrive. Returns whether the room is dark. */
  #checkBlack(comparison: BlockComparison, isLost: boolean, atMs: number, elapsedMs: number): boolean {
    const { grey, greyRange, hiddenShare } = comparison;
    const showsNothing = grey < BLACK.grey && (isLost || greyRange < BLACK.range);
    if (grey >= BLACK.grey && hiddenShare > TAMPER_SHARE / 2) this.noteObstruction(atMs);
    this.#blackSinceMs = showsNothing ? (this.#blackSinceMs ?? atMs) : undefined;
    const wasCovered = (this.#blackSinceMs ?? atMs) - this.#obstructedAtMs < OBSTRUCTION_MS;
    const isDark = showsNothing && !this.tampering && !(wasCovered && isLost);
    this.#blackMs = Math.max(0, Math.min(RAISE_MS, this.#blackMs + (isDark ? elapsedMs : -elapsedMs)));
    if (this.#blackMs === 0 || this.#blackMs === RAISE_MS) this.isBlack = isDark;
    return isDark;
  }

  #compareOrRollBack(): BlockComparison {
    const comparison = compareWith(this.#reference);
    const previousReference = this.#previousReference;
    this.#previousReference = undefined;
    if (!previousReference || this.#isProvisional || matches(comparison)) return comparison;
    this.#reference = previousReference;
    return compareWith(previousReference);
  }

  /** No turn, setting or wait makes a covered lens the normal view. */
  #mayAccept({ detailedBlocks, referenceBlocks, cause, lostShare }: BlockComparison, atMs: number): boolean {
    const isDetailed = detailedBlocks >= Math.max(MIN_BLOCKS, 0.6 * referenceBlocks);
    if (this.#isProvisional || referenceBlocks < MIN_BLOCKS) return this.tampering ? isDetailed : detailedBlocks >= 2;
    return (
      isDetailed &&
      atMs - this.#matchedAtMs > ACCEPT_MS &&
      (lostShare < CLEAR_SHARE || (cause ?? "turned") === "turned")
    );
  }

  #refreshReference(atMs: number): void {
    this.#previousReference = this.#reference;
    this.#reference = new Uint8Array(planes.picture);
    this.#refreshedAtMs = atMs;
  }
}
