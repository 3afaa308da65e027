import { CELLS, FOREGROUND, kernel, MODEL_BYTES, MOVING, planes, RUN_BYTES } from "../kernel.ts";
import type { CellRect } from "../tracking/blobs.ts";
import { freezeAreas } from "./selective-update.ts";
import { Stabiliser } from "./stabiliser.ts";

/** The model learns no more often than this, so that "moving" means the same at 5 and at 30 frames a second. */
const MIN_UPDATE_INTERVAL_MS = 150;

/** After this many updates the model is mature, and the learning rate no longer depends on its age. */
const MATURE_UPDATES = 100;
/** Time constants: the background follows the light, a cell's variance rises, and foreground and variance fade. */
const LIGHT_MS = 3000;
const VARIANCE_MS = 2000;
const FADE_MS = 20_000;
/** Foreground that stays still for this many tenths of a second is absorbed into the background. */
const SETTLE_TENTHS = 50;

/** The noise threshold is this multiple of the median error, a little over two standard deviations. */
const NOISE_MARGIN = 2.3;
/** With noise above this share of the mean grey the picture is denoised, which leaves the second share of it. */
const NOISY_SHARE = 0.1;
const DENOISED_NOISE_SHARE = 0.45;
/** Above this share a picture is mostly noise, and the faint pass uses only the second share of the noise threshold. */
const MOSTLY_NOISE_SHARE = 0.2;
const FAINT_NOISE_SHARE = 0.55;
/** The least tolerance for misalignment, since no mount holds an edge stiller than this. */
const MIN_SLACK_CELLS = 0.12;
const TURN_SLACK_CELLS_PER_RADIAN = 2;
/** In a room darker than this, an intruder needs a torch. */
const DIM_GREY = 45;
/**
 * These are in 32nds of a doubling of grey: the most that lighting changes from cell to cell, the step that makes an
 * outline, and how far a torch's spot exceeds its surroundings.
 */
const LIGHT_SLOPE = 3;
const OUTLINE_STEP = 7;
const SPOT_STEPS = 14;

const savedMask = new Uint8Array(CELLS);

/**
 * Background subtraction against a running average with a per-cell variance. Call `load`, `subtract` and `learn` for
 * each picture without yielding in between, because all cameras share one kernel.
 */
export class BackgroundModel {
  /** The error at edges against the background, as a share of their height. */
  edgeError = 0;
  meanGrey = 0;
  isMostlyNoise = false;
  readonly #bytes = new Uint8Array(MODEL_BYTES);
  readonly #stabiliser = new Stabiliser();
  /** The noise threshold for this picture, in grey levels. */
  #noise = 0;
  #updates = 0;
  #learnedAtMs = 0;
  #hasTurned = false;
  /** How far, in cells, turns may have left an edge from its place, since no lens is quite the one assumed. */
  #turnSlack = 0;
  #isTwoTone = false;
  #isDenoised = false;
  /** How many cells at each side the stabiliser had no picture for. */
  #borderCells = 0;

  get state(): Uint8Array {
    return this.#bytes.slice();
  }

  /** Restores a stored model. Returns false if it has the wrong size. */
  restore(state: Uint8Array): boolean {
    if (state.length !== MODEL_BYTES) return false;
    this.#bytes.set(state);
    this.#updates = MATURE_UPDATES;
    return true;
  }

  /** Copies the model and the picture into the kernel. The test for a two-tone picture has hysteresis. */
  load(pixels: Uint8Array): void {
    planes.model.set(this.#bytes);
    planes.input.set(pixels);
    const white = kernel.countGrey(255);
    const black = kernel.countGrey(0);
    this.#isTwoTone = this.#isTwoTone
      ? black + white > 0.5 * CELLS
      : black + white > 0.7 * CELLS && Math.min(black, white) > 0.02 * CELLS;
    kernel.loadPicture(this.#isTwoTone);
    if (this.#updates === 0) {
      planes.model.fill(0);
      planes.background.set(planes.picture);
    }
  }

  /** The next picture becomes the background. */
  reset(): void {
    this.#updates = 0;
  }

  /** Warps the model to the view after a pan of `angle` radians. */
  turn(halfAngle: number, angle: number, horizonRow: number): void {
    kernel.panModel(halfAngle, angle, horizonRow);
    this.#hasTurned = true;
    this.#turnSlack = Math.min(1, this.#turnSlack + TURN_SLACK_CELLS_PER_RADIAN * Math.abs(angle));
  }

  get hasTurnedLately(): boolean {
    return this.#turnSlack > MIN_SLACK_CELLS;
  }

  /**
   * Returns the foreground mask, run-length encoded: the cells outside the `masked` ranges that differ from the
   * background by more than `contrast`, in 32nds of a doubling.
   */
  subtract(contrast: number, masked: readonly number[]): Uint8Array {
    kernel.resetRowGains();
    const shakeCells = this.#stabiliser.stabilise(kernel.estimateGlobalGain());
    kernel.estimateRowGains();
    kernel.estimateGlobalGain();
    kernel.estimateNoise();
    const [flatError = 0, edgeError = 0, meanGrey = 0] = planes.results;
    const noise = NOISE_MARGIN * flatError;
    this.#isDenoised = noise > (this.#isDenoised ? 0.7 : 1) * NOISY_SHARE * meanGrey;
    if (this.#isDenoised) kernel.denoise();
    else kernel.skipDenoising();
    this.#noise = (1 + noise) * (this.#isDenoised ? DENOISED_NOISE_SHARE : 1);
    this.edgeError = edgeError;
    kernel.boundChanges(this.#noise, this.#slackCells);
    kernel.markForeground(contrast, LIGHT_SLOPE, OUTLINE_STEP, this.#isDenoised ? 2 : OUTLINE_STEP);
    if (meanGrey < DIM_GREY) kernel.markSpotlights(SPOT_STEPS);
    this.meanGrey = meanGrey;
    this.isMostlyNoise = noise > MOSTLY_NOISE_SHARE * meanGrey;
    this.#borderCells = Math.ceil(shakeCells - 0.2);
    return this.#runsOutside(masked);
  }

  /**
   * Thresholds the same picture again, at a third of the `contrast`, and with less allowance for lighting. Call it last,
   * since it overwrites the runs.
   */
  subtractFaintly(contrast: number, masked: readonly number[]): Uint8Array {
    savedMask.set(planes.mask);
    if (this.isMostlyNoise) kernel.boundChanges(this.#noise * FAINT_NOISE_SHARE, this.#slackCells);
    kernel.markForeground(Math.round(contrast / 3), LIGHT_SLOPE / 3, OUTLINE_STEP, OUTLINE_STEP);
    const runs = this.#runsOutside(masked);
    planes.mask.set(savedMask);
    return runs;
  }

  get #slackCells(): number {
    return Math.min(1, MIN_SLACK_CELLS + 5 * this.edgeError + this.#turnSlack);
  }

  #runsOutside(masked: readonly number[]): Uint8Array {
    for (let at = 0; at < masked.length; at += 2) planes.mask.fill(0, masked[at], masked[at + 1]);
    return planes.runs.subarray(0, RUN_BYTES * kernel.findRuns(this.#borderCells));
  }

  /** Updates the model from the picture, except in the `frozen` areas (selective update). */
  learn(atMs: number, frozen: readonly CellRect[]): void {
    const elapsedMs = this.#updates === 0 ? 0 : atMs - this.#learnedAtMs;
    if (this.#updates > 0 && elapsedMs < MIN_UPDATE_INTERVAL_MS && !this.#hasTurned) return;
    this.#learnedAtMs = atMs;
    this.#hasTurned = false;
    this.#updates++;
    const rateFor = (timeMs: number, max: number): number => Math.min(max, 1 - Math.exp(-elapsedMs / timeMs));
    // A new model averages all its pictures, and a model whose edges no longer align learns faster.
    const rate = Math.max(rateFor(LIGHT_MS, 0.3), 1 / this.#updates, Math.min(0.5, 3 * (this.edgeError - 0.08)));
    const foregroundRate = this.#updates < 8 ? rate : rateFor(FADE_MS, 0.03);
    const varianceRate = Math.max(rateFor(VARIANCE_MS, 0.12), Math.min(0.5, 2 / this.#updates));
    freezeAreas(frozen, rate);
    // A frozen area keeps the misalignment that pans gave it, so the tolerance must not decay meanwhile.
    if (frozen.length === 0) this.#turnSlack *= Math.exp(-elapsedMs / (2 * LIGHT_MS));
    // However slow the camera, absorbing still foreground takes at least four pictures.
    kernel.countStillTime(Math.min(Math.ceil(SETTLE_TENTHS / 4), Math.round(elapsedMs / 100)), SETTLE_TENTHS);
    kernel.learn(rate, foregroundRate, varianceRate, 1 - rateFor(FADE_MS, 0.03), this.#noise);
    this.#bytes.set(planes.model);
  }
}

/** A `dynamic` cell has a high variance, so it takes a much larger change to make it foreground. */
export type CellState = "background" | "moving" | "changed" | "dynamic" | "masked";

const DYNAMIC_VARIANCE_GREYS = 12;

/** Classifies each cell of the kernel's latest picture, for `vigia detect --annotate`. */
export function cellStates(masked: readonly number[]): CellState[] {
  const states = Array.from(planes.mask, (mask, cell): CellState => {
    if (mask & FOREGROUND) return mask & MOVING ? "moving" : "changed";
    return (planes.variance[cell] ?? 0) > DYNAMIC_VARIANCE_GREYS ? "dynamic" : "background";
  });
  for (let at = 0; at < masked.length; at += 2) states.fill("masked", masked[at], masked[at + 1]);
  return states;
}
