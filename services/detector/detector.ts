import type { Box } from "#lib/media/picture";
import { BackgroundModel, type CellState, cellStates } from "./background/background-model.ts";
import { CorruptFrameFilter } from "./background/corrupt-frame-filter.ts";
import { maskedRanges, type Zones } from "./background/zone-mask.ts";
import { CELLS, COLUMNS, ROWS } from "./kernel.ts";
import { columnAfterTurn, HALF_ANGLE } from "./pan/lens.ts";
import { PanEstimator, type PanHint } from "./pan/pan-estimator.ts";
import { Panorama, type PanoramaPicture } from "./pan/panorama.ts";
import type { Tampering } from "./tamper/block-correlation.ts";
import { TamperDetector } from "./tamper/tamper-detector.ts";
import { type CellRect, findBlobs, heightOf, overlaps, widthOf } from "./tracking/blobs.ts";
import { crossesInTheDark, type Thresholds, thresholdsAt } from "./tracking/classifier.ts";
import { suppressGhosts } from "./tracking/ghost-suppression.ts";
import { MultiObjectTracker } from "./tracking/multi-object-tracker.ts";
import type { Track } from "./tracking/track.ts";
import { isPersonAt, WeakTargetTracker, type WeakTrack } from "./tracking/weak-targets.ts";

export type DetectorSettings = { sensitivity: number; zones: Zones };

/** An 80 by 60 picture, when it was taken by a monotonic clock, and the pan motor's state if there is one. */
export type DetectorInput = { pixels: Uint8Array; atMs: number; pan?: PanHint | undefined };

/** The box is in fractions of the picture, and the velocity in picture widths a second. */
export type DetectedTarget = { id: number; box: Box; velocityX: number; isConfirmed: boolean; isHidden: boolean };

export type Analysis = {
  /** The main target comes first. */
  targets: DetectedTarget[];
  /** Movement that raises nothing unless the model sees a person in it. It is looked for in some pictures only. */
  weakTargets: DetectedTarget[];
  isIntrusion: boolean;
  meanGrey: number;
  tampering: Tampering | undefined;
  /** The picture shows nothing for lack of light, which is nobody's doing. */
  isBlack: boolean;
  viewOffset: number;
  isViewUnknown: boolean;
};

/**
 * What a restarted detector needs: `room` is the background model, and `view` is the reference picture for tamper
 * detection. The keys are those of the stored DetectorMemory message.
 */
export type DetectorState = { room: Uint8Array; view: Uint8Array };

/** After this long without a picture, nothing is known of who is in the room. */
export const BLIND_MS = 60_000;
const WARM_UP_MS = 1500;
const CLEAR_MS = 7000;
/** A gap between pictures counts for at most this long towards clearing an intrusion. */
const MAX_COUNTED_GAP_MS = 3500;
/** Once the background is lost, a person shows only by moving, so an intrusion is held for this much longer. */
const RESET_HOLD_MS = 13_000;
/** New picture settings reach the detector within both this time and this many pictures. */
const REFRAMING = { ms: 5000, pictures: 4 };
/** A blob that fills this share of the picture is right before the lens. */
const OBSTRUCTION_SHARE = 0.2;
const WEAK_PASS_INTERVAL_MS = 350;
/** A weak target has at least this share of the cells that the classifier needs. */
const WEAK_SIZE_SHARE = 0.4;

/**
 * Motion detection for one camera: it turns pictures into targets, intrusion and tampering. It does no I/O and reads no
 * clock.
 */
export class Detector {
  readonly #background = new BackgroundModel();
  readonly #tracks = new MultiObjectTracker();
  readonly #weak = new WeakTargetTracker();
  readonly #tamper = new TamperDetector();
  readonly #corruptFrames = new CorruptFrameFilter();
  readonly #panorama = new Panorama();
  #panEstimator: PanEstimator | undefined;
  #thresholds: Thresholds;
  #zones: Zones;
  #masked: number[] | undefined;
  /** Counts from the first picture, and never runs backwards, as a camera's does when its gateway reboots. */
  #nowMs = 0;
  #stampMs: number | undefined;
  #warmAtMs = WARM_UP_MS;
  #occupiedAtMs = Number.NEGATIVE_INFINITY;
  #weakPassAtMs = Number.NEGATIVE_INFINITY;
  #reframing = { untilMs: 0, pictures: 0 };
  #isTiltedOrZoomed = false;

  constructor({ sensitivity, zones }: DetectorSettings = { sensitivity: 3, zones: [] }) {
    this.#thresholds = thresholdsAt(sensitivity);
    this.#zones = zones;
  }

  configure({ sensitivity, zones }: DetectorSettings): void {
    this.#thresholds = thresholdsAt(sensitivity);
    this.#zones = zones;
    this.#masked = undefined;
  }

  get state(): DetectorState {
    return { room: this.#background.state, view: this.#tamper.state };
  }

  /** Call it before the first picture if an earlier process left an intrusion raised, with its background model. */
  resumeIntrusion(background?: Uint8Array): void {
    const isRestored = background !== undefined && this.#background.restore(background);
    this.#occupiedAtMs = isRestored ? 0 : RESET_HOLD_MS;
    if (isRestored) this.#tracks.confirmNextBody();
  }

  /** Call it before the first picture if an earlier process left tampering raised, with its reference picture. */
  resumeTampering(view?: Uint8Array): void {
    this.#tamper.resume(view);
  }

  /** Call it before the first picture if an earlier process found the picture black. */
  resumeBlack(): void {
    this.#tamper.resumeBlack();
  }

  /** The picture's settings have changed, so one of the next few may show the room quite differently. */
  expectNewPicture(): void {
    this.#reframing = { untilMs: this.#nowMs + REFRAMING.ms, pictures: REFRAMING.pictures };
  }

  /** Takes this target for a person, as when the model has seen one. That raises an intrusion, or prolongs it. */
  confirmPerson(targetId: number): void {
    this.#occupiedAtMs = Math.max(this.#occupiedAtMs, this.#nowMs);
    const weak = this.#weak.tracks.find(({ id }) => id === targetId);
    if (!weak) return;
    weak.personAtMs = this.#nowMs;
    this.#tracks.confirmIn(weak.blob, this.#thresholds);
  }

  analyse({ pixels, atMs, pan }: DetectorInput): Analysis {
    this.#advanceTo(atMs);
    const isReframing = this.#reframing.pictures-- > 0 || this.#nowMs < this.#reframing.untilMs;
    this.#background.load(pixels);
    if (pan) this.#followTiltAndZoom(pan);
    const isLevel = pan !== undefined && !this.#isTiltedOrZoomed;
    const hasTurned = isLevel && this.#compensatePan(pan, pixels);
    const viewOffset = this.#panEstimator?.offset ?? 0;
    this.#masked ??= maskedRanges(this.#zones, viewOffset);

    const runs = this.#background.subtract(this.#thresholds.contrast, this.#masked);
    const isFollowing = this.#isOccupied && this.#background.hasTurnedLately;
    const isUsable = hasTurned || isFollowing || !this.#corruptFrames.shouldSkip(runs, this.#background.edgeError);
    if (isUsable) this.#trackTargets(runs, hasTurned);
    else if (isReframing) this.#reset();

    const tracks = this.#tracks.ranked(this.#thresholds);
    const weakTargets = isUsable ? this.#trackWeakTargets(tracks, this.#masked) : [];
    const targets = tracks.map(toTarget);
    const weakPeople = this.#weak.tracks.filter((track) => isPersonAt(track, this.#nowMs));
    if (!targets.some(({ isConfirmed }) => isConfirmed)) targets.unshift(...weakPeople.map(this.#toWeakTarget));
    if (isLevel && isUsable && !this.#panEstimator?.isUnknown)
      this.#panorama.add(this.#viewOf(pixels), this.#tracks.occupiedAreas(this.#thresholds));
    if (hasTurned || isReframing) this.#tamper.expectNewView();
    // An operator may well point the camera at a bare wall.
    if (isUsable && !this.#isTiltedOrZoomed) this.#tamper.check(this.#nowMs, targets.some(isOnTheMove));
    return {
      targets,
      weakTargets,
      isIntrusion: this.#isOccupied || tracks.some(({ isConfirmed }) => isConfirmed),
      meanGrey: this.#background.meanGrey,
      tampering: this.#tamper.tampering,
      isBlack: this.#tamper.isBlack,
      viewOffset,
      isViewUnknown: this.#isTiltedOrZoomed || (this.#panEstimator?.isUnknown ?? false),
    };
  }

  /** Describes the picture just analysed. Call it before any detector analyses another, since they share the kernel. */
  cellStates(): CellState[] {
    return cellStates(this.#masked ?? []);
  }

  get #isOccupied(): boolean {
    return this.#nowMs - this.#occupiedAtMs < CLEAR_MS;
  }

  #advanceTo(stampMs: number): void {
    const elapsedMs = Math.max(0, stampMs - (this.#stampMs ?? stampMs)) || 0;
    this.#stampMs = stampMs;
    if (this.#isOccupied && elapsedMs <= BLIND_MS) this.#occupiedAtMs += Math.max(0, elapsedMs - MAX_COUNTED_GAP_MS);
    this.#nowMs += Math.min(elapsedMs, 2 * BLIND_MS);
    if (elapsedMs > BLIND_MS) this.#reset();
  }

  #reset(): void {
    if (this.#isOccupied) this.#occupiedAtMs = this.#nowMs + RESET_HOLD_MS;
    this.#warmAtMs = this.#nowMs + WARM_UP_MS;
    this.#background.reset();
    this.#panorama.reset();
    this.#tracks.clear();
    this.#weak.tracks = [];
  }

  /** Only pan is compensated. While a tilted or zoomed camera moves, the background is learned again. */
  #followTiltAndZoom({ isPanning, isTiltedOrZoomed = false, expectedOffset }: PanHint): void {
    const hasReturned = this.#isTiltedOrZoomed && !isTiltedOrZoomed;
    this.#isTiltedOrZoomed = isTiltedOrZoomed;
    if (!hasReturned && !(isTiltedOrZoomed && isPanning)) return;
    if (hasReturned) {
      this.#panEstimator?.locate({ isPanning: true, expectedOffset }, this.#nowMs, false);
      if (this.#panEstimator?.isUnknown) this.#panEstimator = undefined;
      this.#masked = undefined;
    }
    this.#reset();
    this.expectNewPicture();
  }

  /** Ego-motion compensation: moves the background, tracks and zones to the new view. Returns whether it turned. */
  #compensatePan(pan: PanHint, pixels: Uint8Array): boolean {
    this.#panEstimator ??= new PanEstimator(pan.expectedOffset ?? 0);
    const isEmpty = !this.#isOccupied && this.#tracks.occupiedAreas(this.#thresholds).length === 0;
    const turn = this.#panEstimator.locate(pan, this.#nowMs, isEmpty);
    if (turn === 0) return false;
    const view = this.#viewOf(pixels);
    this.#panorama.updateHorizon(view);
    this.#panEstimator.setHorizon(this.#panorama.horizonRow);
    this.#background.turn(HALF_ANGLE, turn * 2 * HALF_ANGLE, this.#panorama.horizonRow);
    this.#panorama.render(view);
    this.#tracks.turn((column) => columnAfterTurn(column, turn));
    this.#weak.tracks = [];
    this.#masked = undefined;
    return true;
  }

  #viewOf(pixels: Uint8Array): PanoramaPicture {
    return { pixels, offset: this.#panEstimator?.offset ?? 0, atMs: this.#nowMs };
  }

  #trackTargets(runs: Uint8Array, hasTurned: boolean): void {
    const nowMs = this.#nowMs;
    const blobs = findBlobs(runs);
    if ((blobs[0]?.cells ?? 0) > OBSTRUCTION_SHARE * CELLS) this.#tamper.noteObstruction(nowMs);
    // Tracks are not confirmed during warm-up or a pan, unless an alarm is already raised and so cannot be false.
    const mayConfirm = this.#isOccupied || (nowMs >= this.#warmAtMs && !hasTurned);
    this.#tracks.update(
      this.#isOccupied ? suppressGhosts(blobs, this.#background.hasTurnedLately) : blobs,
      nowMs,
      this.#thresholds,
      mayConfirm,
    );
    if (this.#corruptFrames.isLineNoisy) this.#tracks.dropMissedTentativeTracks();
    if (this.#tracks.showsPerson(nowMs)) this.#occupiedAtMs = nowMs;
    this.#background.learn(nowMs, this.#tracks.frozenAreas(nowMs));
  }

  /** Returns those that have lasted, and are not part of a confirmed track. */
  #trackWeakTargets(tracks: readonly Track[], masked: readonly number[]): DetectedTarget[] {
    const nowMs = this.#nowMs;
    if (nowMs < this.#warmAtMs || nowMs - this.#weakPassAtMs < WEAK_PASS_INTERVAL_MS) return [];
    this.#weakPassAtMs = nowMs;
    const { contrast, minCells } = this.#thresholds;
    const isFree = (area: CellRect): boolean =>
      !tracks.some(({ isConfirmed, misses, blob }) => isConfirmed && misses === 0 && overlaps(blob, area));
    const blobs = findBlobs(this.#background.subtractFaintly(contrast, masked)).filter(
      (blob) => blob.cells >= WEAK_SIZE_SHARE * minCells && isFree(blob),
    );
    this.#weak.tracks = this.#weak.tracks.filter(({ blob }) => isFree(blob));
    if (this.#weak.update(blobs, nowMs, this.#tracks.nextId)) this.#occupiedAtMs = Math.max(this.#occupiedAtMs, nowMs);
    // Noise and insects are seen only once.
    const lasting = this.#weak.tracks.filter(({ path, seenAtMs }) => path.length > 1 && seenAtMs === nowMs);
    // The model sees nothing in such a picture, so motion must do.
    for (const { id, blob, path } of this.#background.isMostlyNoise ? lasting : [])
      if (path.slice(0, -2).some((from) => crossesInTheDark(from, blob, this.#thresholds))) this.confirmPerson(id);
    return lasting.map(this.#toWeakTarget);
  }

  readonly #toWeakTarget = (track: WeakTrack): DetectedTarget => ({
    id: track.id,
    box: boxOf(track.blob),
    velocityX: 0,
    isConfirmed: isPersonAt(track, this.#nowMs),
    isHidden: track.seenAtMs < this.#weakPassAtMs,
  });
}

function isOnTheMove({ isConfirmed, isHidden, velocityX }: DetectedTarget): boolean {
  return isConfirmed && !isHidden && Math.abs(velocityX) > 0.08;
}

function toTarget({ id, blob, velocityX, isConfirmed, misses }: Track): DetectedTarget {
  return { id, box: boxOf(blob), velocityX: velocityX / COLUMNS, isConfirmed, isHidden: misses > 0 };
}

function boxOf(area: CellRect): Box {
  return { x: area.left / COLUMNS, y: area.top / ROWS, width: widthOf(area) / COLUMNS, height: heightOf(area) / ROWS };
}
