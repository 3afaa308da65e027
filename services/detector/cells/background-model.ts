import type { Area } from "../targets/area.ts";
import { hold } from "./hold.ts";
import { CELLS, kernel, MODEL_BYTES, planes, RUN_BYTES } from "./kernel.ts";
import { Stabiliser } from "./stabiliser.ts";

/** The model learns no more often than this, so that "moving" means the same at 5 and at 30 frames a second. */
const LESSON_MS = 150;

/** From here on, a lesson counts for no more than any other. */
const SEASONED_LESSONS = 100;
/** How fast the background follows the light, how fast a restless cell gets its habit, and how slowly all else fades. */
const LIGHT_MS = 3000;
const HABIT_MS = 2000;
const FADE_MS = 20_000;
/** What has changed, and lain still for this many tenths of a second, is furniture. */
const SETTLE_TENTHS = 50;

/** Times the median error: a little over two standard deviations. The specks that still pass are dropped later. */
const NOISE_MARGIN = 2.3;
/** With noise above this share of the mean grey, cells are pooled, which leaves about this much of it. */
const GRAINY_SHARE = 0.1;
const SOFTENED_NOISE = 0.45;
/** No mount holds an edge stiller than this. */
const MIN_SLACK_CELLS = 0.12;
const TURN_SLACK_CELLS_PER_RADIAN = 2;
/** In a room darker than this, an intruder needs a torch. */
const DIM_GREY = 45;
/** In 32nds of a doubling: how much light may change from cell to cell, an outline's step, and a torch's lead. */
const LIGHT_SLOPE = 3;
const OUTLINE_STEP = 7;
const SPOT_STEPS = 14;

/** What the empty room looks like, cell by cell. Call `open`, `compare` and `learn` for each picture, in one go. */
export class BackgroundModel {
  /** How badly edges fit, as a share of their height. */
  unrest = 0;
  readonly #bytes = new Uint8Array(MODEL_BYTES);
  readonly #steadier = new Stabiliser();
  /** How far this picture's cells may be off for no reason, in grey levels. */
  #noise = 0;
  #lessons = 0;
  #learnedAtMs = 0;
  #hasTurned = false;
  /** How far, in cells, turns may have left an edge from its place, since no lens is quite the one assumed. */
  #turnSlack = 0;
  #isTwoTone = false;
  #isSoftened = false;

  get memory(): Uint8Array {
    return this.#bytes.slice();
  }

  /** Takes up another model's memory, and says whether it could. */
  recall(memory: Uint8Array): boolean {
    if (memory.length !== MODEL_BYTES) return false;
    this.#bytes.set(memory);
    this.#lessons = SEASONED_LESSONS;
    return true;
  }

  open(pixels: Uint8Array): void {
    planes.model.set(this.#bytes);
    planes.input.set(pixels);
    const white = kernel.countGrey(255);
    const black = kernel.countGrey(0);
    this.#isTwoTone = this.#isTwoTone
      ? black + white > 0.5 * CELLS
      : black + white > 0.7 * CELLS && Math.min(black, white) > 0.02 * CELLS;
    kernel.takePicture(this.#isTwoTone);
    if (this.#lessons === 0) {
      planes.model.fill(0);
      planes.background.set(planes.picture);
    }
  }

  /** Starts afresh from the next picture. */
  forget(): void {
    this.#lessons = 0;
  }

  turn(halfAngle: number, angle: number, horizonRow: number): void {
    kernel.turnModel(halfAngle, angle, horizonRow);
    this.#hasTurned = true;
    this.#turnSlack = Math.min(1, this.#turnSlack + TURN_SLACK_CELLS_PER_RADIAN * Math.abs(angle));
  }

  get hasTurnedLately(): boolean {
    return this.#turnSlack > MIN_SLACK_CELLS;
  }

  /** Returns the runs of cells that differ from the room by more than `contrast`, in 32nds of a doubling. */
  compare(contrast: number, unwatched: readonly number[]): Uint8Array {
    kernel.levelRows();
    const shakeCells = this.#steadier.steady(kernel.measureGain());
    kernel.followFlicker();
    kernel.measureGain();
    kernel.measureUnrest();
    const [flatError = 0, edgeError = 0, meanGrey = 0] = planes.results;
    const noise = NOISE_MARGIN * flatError;
    this.#isSoftened = noise > (this.#isSoftened ? 0.7 : 1) * GRAINY_SHARE * meanGrey;
    if (this.#isSoftened) kernel.judgeSoftened();
    else kernel.judgeAsSeen();
    this.#noise = (1 + noise) * (this.#isSoftened ? SOFTENED_NOISE : 1);
    this.unrest = edgeError;
    kernel.boundChanges(this.#noise, Math.min(1, MIN_SLACK_CELLS + 5 * this.unrest + this.#turnSlack));
    kernel.markChanges(contrast, LIGHT_SLOPE, OUTLINE_STEP, this.#isSoftened ? 2 : OUTLINE_STEP);
    if (meanGrey < DIM_GREY) kernel.markSpots(SPOT_STEPS);
    for (let at = 0; at < unwatched.length; at += 2) planes.marks.fill(0, unwatched[at], unwatched[at + 1]);
    return planes.runs.subarray(0, RUN_BYTES * kernel.findRuns(Math.ceil(shakeCells - 0.2)));
  }

  /** Learns from the picture, except under the `held` areas. */
  learn(atMs: number, held: readonly Area[]): void {
    const elapsedMs = this.#lessons === 0 ? 0 : atMs - this.#learnedAtMs;
    if (this.#lessons > 0 && elapsedMs < LESSON_MS && !this.#hasTurned) return;
    this.#learnedAtMs = atMs;
    this.#hasTurned = false;
    this.#lessons++;
    const rateFor = (timeMs: number, most: number): number => Math.min(most, 1 - Math.exp(-elapsedMs / timeMs));
    // A young model averages all that it has seen, and one whose edges no longer fit makes haste.
    const rate = Math.max(rateFor(LIGHT_MS, 0.3), 1 / this.#lessons, Math.min(0.5, 3 * (this.unrest - 0.08)));
    const changedRate = this.#lessons < 8 ? rate : rateFor(FADE_MS, 0.03);
    const habitRate = Math.max(rateFor(HABIT_MS, 0.12), Math.min(0.5, 2 / this.#lessons));
    hold(held, rate);
    // What is held stays as the turns left it.
    if (held.length === 0) this.#turnSlack *= Math.exp(-elapsedMs / (2 * LIGHT_MS));
    // However slow the camera, settling takes four pictures.
    kernel.timeStillness(Math.min(Math.ceil(SETTLE_TENTHS / 4), Math.round(elapsedMs / 100)), SETTLE_TENTHS);
    kernel.learn(rate, changedRate, habitRate, 1 - rateFor(FADE_MS, 0.03), this.#noise);
    this.#bytes.set(planes.model);
  }
}
