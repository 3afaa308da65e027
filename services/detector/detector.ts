import type { Box } from "#lib/media/picture";
import { BackgroundModel } from "./cells/background-model.ts";
import { CorruptFrameFilter } from "./cells/corrupt-frame-filter.ts";
import { COLUMNS, ROWS } from "./cells/kernel.ts";
import { type CellState, cellStates } from "./cells/states.ts";
import { type Thresholds, thresholdsAt } from "./sensitivity.ts";
import { heightOf, widthOf } from "./targets/area.ts";
import { findBlobs } from "./targets/blobs.ts";
import { layGhosts } from "./targets/ghosts.ts";
import type { Track } from "./targets/track.ts";
import { Tracks } from "./targets/tracks.ts";
import { unwatchedStretches, type Zones } from "./targets/zones.ts";
import { columnAfterTurn, HALF_ANGLE } from "./view/lens.ts";
import type { Tampering } from "./view/likeness.ts";
import { type Pan, PanEstimator } from "./view/pan-estimator.ts";
import { Panorama, type View } from "./view/panorama.ts";
import { TamperWatch } from "./view/tamper.ts";

export type DetectorSettings = { sensitivity: number; zones: Zones };

/** An 80 by 60 picture, when it was taken by a monotonic clock, and the pan motor's state if there is one. */
export type Observation = { pixels: Uint8Array; atMs: number; pan?: Pan | undefined };

/** The box is in fractions of the picture, and the velocity in picture widths a second. */
export type Target = { id: number; box: Box; velocityX: number; isConfirmed: boolean; isHidden: boolean };

export type Analysis = {
  /** Main target first. */
  targets: Target[];
  isIntrusion: boolean;
  tampering: Tampering | undefined;
  viewOffset: number;
  isViewUnknown: boolean;
};

/** What a detector needs to take over from another: the empty room, and the view before any tampering. */
export type Memory = { room: Uint8Array; view: Uint8Array };

/** After this long without a picture, nothing is known of who is in the room. */
export const BLIND_MS = 60_000;
const WARM_UP_MS = 1500;
const CLEAR_MS = 7000;
/** A longer wait for a picture says no more than this one does of the room being empty. */
const TELLING_GAP_MS = 3500;
/** With the empty room forgotten, a person shows only by moving. A visit is given this much longer for that. */
const BENEFIT_OF_DOUBT_MS = 13_000;
/** New picture settings reach the detector within both this time and this many pictures. */
const REFRAMING = { ms: 5000, pictures: 4 };

/** Turns one camera's pictures into targets, intrusion and tampering. It does no I/O and reads no clock. */
export class Detector {
  readonly #room = new BackgroundModel();
  readonly #tracks = new Tracks();
  readonly #tamper = new TamperWatch();
  readonly #upheavals = new CorruptFrameFilter();
  readonly #panorama = new Panorama();
  #compass: PanEstimator | undefined;
  #demands: Thresholds;
  #zones: Zones;
  #unwatched: number[] | undefined;
  /** Counts from the first picture, and never runs backwards, as a camera's does when its gateway reboots. */
  #nowMs = 0;
  #stampMs: number | undefined;
  #warmAtMs = WARM_UP_MS;
  #occupiedAtMs = Number.NEGATIVE_INFINITY;
  #reframing = { untilMs: 0, pictures: 0 };

  constructor({ sensitivity, zones }: DetectorSettings = { sensitivity: 3, zones: [] }) {
    this.#demands = thresholdsAt(sensitivity);
    this.#zones = zones;
  }

  configure({ sensitivity, zones }: DetectorSettings): void {
    this.#demands = thresholdsAt(sensitivity);
    this.#zones = zones;
    this.#unwatched = undefined;
  }

  get memory(): Memory {
    return { room: this.#room.memory, view: this.#tamper.memory };
  }

  /** Before the first picture: an earlier detector saw someone come in, who may still be there. */
  resumeVisit(room?: Uint8Array): void {
    const isRoomKnown = room !== undefined && this.#room.recall(room);
    this.#occupiedAtMs = isRoomKnown ? 0 : BENEFIT_OF_DOUBT_MS;
    if (isRoomKnown) this.#tracks.trustNextBody();
  }

  /** Before the first picture: an earlier detector had lost this view. */
  resumeTampering(view?: Uint8Array): void {
    this.#tamper.resume(view);
  }

  /** The picture's settings have changed, so one of the next few may show the room quite differently. */
  expectNewPicture(): void {
    this.#reframing = { untilMs: this.#nowMs + REFRAMING.ms, pictures: REFRAMING.pictures };
  }

  analyse({ pixels, atMs, pan }: Observation): Analysis {
    this.#advanceTo(atMs);
    const isReframing = this.#reframing.pictures-- > 0 || this.#nowMs < this.#reframing.untilMs;
    this.#room.open(pixels);
    const hasTurned = pan !== undefined && this.#followPan(pan, pixels);
    const viewOffset = this.#compass?.offset ?? 0;
    this.#unwatched ??= unwatchedStretches(this.#zones, viewOffset);

    const runs = this.#room.compare(this.#demands.contrast, this.#unwatched);
    const isFollowing = this.#isOccupied && this.#room.hasTurnedLately;
    const isBelieved = hasTurned || isFollowing || !this.#upheavals.shouldPassOver(runs, this.#room.unrest);
    if (isBelieved) this.#followTargets(runs, hasTurned);
    else if (isReframing) this.#startAfresh();

    const targets = this.#tracks.ranked(this.#demands).map(toTarget);
    if (pan && isBelieved && !this.#compass?.isUnknown)
      this.#panorama.remember(this.#viewOf(pixels), this.#tracks.occupiedAreas(this.#demands));
    if (hasTurned || isReframing) this.#tamper.expectNewView();
    if (isBelieved) this.#tamper.look(this.#nowMs, targets.some(isOnTheMove));
    return {
      targets,
      isIntrusion: this.#isOccupied || targets.some(({ isConfirmed }) => isConfirmed),
      tampering: this.#tamper.tampering,
      viewOffset,
      isViewUnknown: this.#compass?.isUnknown ?? false,
    };
  }

  /** Of the picture just analysed: ask before any detector takes another. */
  cellStates(): CellState[] {
    return cellStates(this.#unwatched ?? []);
  }

  get #isOccupied(): boolean {
    return this.#nowMs - this.#occupiedAtMs < CLEAR_MS;
  }

  #advanceTo(stampMs: number): void {
    const elapsedMs = Math.max(0, stampMs - (this.#stampMs ?? stampMs)) || 0;
    this.#stampMs = stampMs;
    if (this.#isOccupied && elapsedMs <= BLIND_MS) this.#occupiedAtMs += Math.max(0, elapsedMs - TELLING_GAP_MS);
    this.#nowMs += Math.min(elapsedMs, 2 * BLIND_MS);
    if (elapsedMs > BLIND_MS) this.#startAfresh();
  }

  #startAfresh(): void {
    if (this.#isOccupied) this.#occupiedAtMs = this.#nowMs + BENEFIT_OF_DOUBT_MS;
    this.#warmAtMs = this.#nowMs + WARM_UP_MS;
    this.#room.forget();
    this.#panorama.forget();
    this.#tracks.clear();
  }

  /** Carries everything over to the view that the camera has turned to, and says whether it has. */
  #followPan(pan: Pan, pixels: Uint8Array): boolean {
    this.#compass ??= new PanEstimator(pan.expectedOffset ?? 0);
    const isEmpty = !this.#isOccupied && this.#tracks.occupiedAreas(this.#demands).length === 0;
    const turn = this.#compass.locate(pan, this.#nowMs, isEmpty);
    if (turn === 0) return false;
    const view = this.#viewOf(pixels);
    this.#panorama.noteTurnTo(view);
    this.#compass.level(this.#panorama.horizonRow);
    this.#room.turn(HALF_ANGLE, turn * 2 * HALF_ANGLE, this.#panorama.horizonRow);
    this.#panorama.paint(view);
    this.#tracks.turn((column) => columnAfterTurn(column, turn));
    this.#unwatched = undefined;
    return true;
  }

  #viewOf(pixels: Uint8Array): View {
    return { pixels, offset: this.#compass?.offset ?? 0, atMs: this.#nowMs };
  }

  #followTargets(runs: Uint8Array, hasTurned: boolean): void {
    const nowMs = this.#nowMs;
    const blobs = findBlobs(runs);
    // While an alarm stands there can be no false one, so a turning camera may then be less wary.
    const mayConfirm = this.#isOccupied || (nowMs >= this.#warmAtMs && !hasTurned);
    this.#tracks.follow(
      this.#isOccupied ? layGhosts(blobs, this.#room.hasTurnedLately) : blobs,
      nowMs,
      this.#demands,
      mayConfirm,
    );
    if (this.#upheavals.isLineNoisy) this.#tracks.dropUnseenCandidates();
    if (this.#tracks.showsPerson(nowMs)) this.#occupiedAtMs = nowMs;
    this.#room.learn(nowMs, this.#tracks.heldAreas(nowMs));
  }
}

function isOnTheMove({ isConfirmed, isHidden, velocityX }: Target): boolean {
  return isConfirmed && !isHidden && Math.abs(velocityX) > 0.08;
}

function toTarget({ id, blob, velocityX, isConfirmed, misses }: Track): Target {
  const box = {
    x: blob.left / COLUMNS,
    y: blob.top / ROWS,
    width: widthOf(blob) / COLUMNS,
    height: heightOf(blob) / ROWS,
  };
  return { id, box, velocityX: velocityX / COLUMNS, isConfirmed, isHidden: misses > 0 };
}
