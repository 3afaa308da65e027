import type { Box } from "#lib/picture/picture";
import { COLUMNS, ROWS } from "./cells/kernel.ts";
import { RoomModel } from "./cells/room-model.ts";
import { UpheavalFilter } from "./cells/upheaval.ts";
import { heightOf, widthOf } from "./targets/area.ts";
import { findBlobs } from "./targets/blobs.ts";
import type { Track } from "./targets/track.ts";
import { Tracks } from "./targets/tracks.ts";
import { unwatchedStretches, type Zones } from "./targets/zones.ts";
import { T } from "./tune.ts";
import { Compass, type Pan } from "./view/compass.ts";
import { columnAfterTurn, HALF_ANGLE } from "./view/lens.ts";
import type { Tampering } from "./view/likeness.ts";
import { TamperWatch } from "./view/tamper.ts";

export type DetectorSettings = { sensitivity: number; zones: Zones };

/** An 80 by 60 picture, when it was taken by a clock that never steps, and the pan motor's state if there is one. */
export type Observation = { pixels: Uint8Array; atMs: number; pan?: Pan | undefined };

/** The box is in fractions of the picture, and the velocity in picture widths a second. */
export type Target = { id: number; box: Box; velocityX: number; isConfirmed: boolean };

export type Analysis = {
  /** Main target first. */
  targets: Target[];
  isIntrusion: boolean;
  tampering: Tampering | undefined;
  viewOffset: number;
  isViewUnknown: boolean;
};

const WARM_UP_MS = 1500;
const CLEAR_MS = 7000;

/** Turns one camera's pictures into targets, intrusion and tampering. It does no I/O and reads no clock. */
export class Detector {
  readonly room = new RoomModel();
  readonly tracks = new Tracks();
  readonly tamper = new TamperWatch();
  readonly #upheavals = new UpheavalFilter();
  #compass: Compass | undefined;
  #settings: DetectorSettings;
  #unwatched: number[] | undefined;
  #isResumed = false;
  #picturesToSkip = 0;
  #startedAtMs: number | undefined;
  #occupiedAtMs = Number.NEGATIVE_INFINITY;

  constructor(settings: DetectorSettings = { sensitivity: 3, zones: [] }) {
    this.#settings = settings;
  }

  configure(settings: DetectorSettings): void {
    this.#settings = settings;
    this.#unwatched = undefined;
  }

  /** An earlier process saw someone come in, who may be standing in the first picture. */
  resumeVisit(): void {
    this.#isResumed = true;
  }

  /** The picture's settings have changed, so one of the next few may show the room quite differently. */
  expectNewPicture(): void {
    this.#picturesToSkip = 4;
  }

  analyse({ pixels, atMs, pan }: Observation): Analysis {
    const { sensitivity, zones } = this.#settings;
    const strictness = 1.4 ** (3 - sensitivity);
    const demands = { fewestCells: T.minArea * strictness ** 2, travelCells: T.travel * strictness };
    if (this.#isResumed) this.#occupiedAtMs = atMs + 10_000;
    this.#isResumed = false;
    if (this.#picturesToSkip > 0) {
      this.#picturesToSkip--;
      this.room.forget();
      this.tamper.forget();
    }
    this.#startedAtMs ??= atMs;
    this.room.open(pixels);
    if (pan) this.#compass ??= new Compass(pan.expectedOffset ?? 0);
    const turn = pan ? (this.#compass?.locate(pan, atMs, atMs - this.#occupiedAtMs > CLEAR_MS) ?? 0) : 0;
    const viewOffset = this.#compass?.offset ?? 0;
    if (turn !== 0) {
      this.room.turn(HALF_ANGLE, turn * 2 * HALF_ANGLE);
      this.tracks.turn((column) => columnAfterTurn(column, turn));
      this.tamper.forget();
      this.#unwatched = undefined;
    }
    this.#unwatched ??= unwatchedStretches(zones, viewOffset);
    const runs = this.room.compare(Math.round(T.contrast * strictness), this.#unwatched);
    const skip = turn === 0 && this.#upheavals.shouldPassOver(runs, this.room.unrest);
    if (!skip) this.tracks.follow(findBlobs(runs), atMs, demands, atMs - this.#startedAtMs >= WARM_UP_MS && turn === 0);
    const ranked = this.tracks.ranked(demands);
    if (ranked.some(({ isConfirmed, presentAtMs }) => isConfirmed && presentAtMs === atMs)) this.#occupiedAtMs = atMs;
    this.tamper.look(
      atMs,
      ranked.some((track) => track.isConfirmed && track.misses === 0 && Math.abs(track.velocityX) > 3),
    );
    if (!skip) this.room.learn(atMs, this.tracks.heldAreas(atMs));
    return {
      targets: ranked.map(toTarget),
      isIntrusion: atMs - this.#occupiedAtMs < CLEAR_MS || ranked.some(({ isConfirmed }) => isConfirmed),
      tampering: this.tamper.tampering,
      viewOffset,
      isViewUnknown: this.#compass?.isUnknown ?? false,
    };
  }
}

function toTarget({ id, blob, velocityX, isConfirmed }: Track): Target {
  const box = {
    x: blob.left / COLUMNS,
    y: blob.top / ROWS,
    width: widthOf(blob) / COLUMNS,
    height: heightOf(blob) / ROWS,
  };
  return { id, box, velocityX: velocityX / COLUMNS, isConfirmed };
}
