import { BRIGHTNESS_STEPS_PER_DOUBLING } from "#lib/media/adjust";

const TARGET_LEVEL = 115;
/** Hysteresis: nothing is done until the mean grey leaves the dead band, and it is then brought well inside. */
const DEAD_BAND = 30;
const SETTLED_BAND = 12;
/** Someone who passes the lens, or a flash, is over sooner than this. */
const DEBOUNCE_MS = 2000;
/** A step must show in the picture before the next is judged. */
const STEP_MS = 500;
const STEP_FRAMES = 2;
/**
 * The share of the error that one step corrects, and the largest step. Both are small, so as not to upset the detector.
 */
const GAIN = 0.3;
const MAX_STEP = 3;
/** Below this a step is lost in rounding, and the camera is as near as it can get. */
const MIN_STEP = 0.3;

/** A camera that responds late can drift out of the band again for this long after a step. */
const OVERSHOOT_MEMORY_MS = 30_000;

type Phase = { name: "idle"; atLevel: number; outsideSinceMs?: number } | { name: "adjusting"; framesSeen: number };

type Step = { direction: number; largest: number; atMs: number };

const NO_STEP: Step = { direction: 0, largest: MAX_STEP, atMs: Number.NEGATIVE_INFINITY };

/**
 * Automatic exposure: a feedback controller that sets a brightness, from 0 to 100, by the pictures' mean grey. It
 * halves its step after each overshoot, so it needs no model of how the camera responds.
 */
export class AutoExposure {
  brightness: number;
  #phase: Phase = { name: "idle", atLevel: TARGET_LEVEL };
  #lastStep = NO_STEP;

  constructor(brightness: number) {
    this.brightness = brightness;
  }

  /** Returns whether the brightness has changed. */
  observe(level: number, nowMs: number): boolean {
    const phase = this.#phase;
    if (phase.name === "idle") {
      const isOutside = Math.min(Math.abs(level - TARGET_LEVEL), Math.abs(level - phase.atLevel)) > DEAD_BAND;
      phase.outsideSinceMs = isOutside ? (phase.outsideSinceMs ?? nowMs) : undefined;
      if (nowMs - (phase.outsideSinceMs ?? nowMs) < DEBOUNCE_MS) return false;
      if (nowMs - this.#lastStep.atMs > OVERSHOOT_MEMORY_MS) this.#lastStep = NO_STEP;
      return this.#step(level, nowMs);
    }
    if (++phase.framesSeen < STEP_FRAMES || nowMs - this.#lastStep.atMs < STEP_MS) return false;
    return this.#step(level, nowMs);
  }

  #step(level: number, nowMs: number): boolean {
    const wanted = GAIN * BRIGHTNESS_STEPS_PER_DOUBLING * Math.log2(TARGET_LEVEL / Math.max(1, level));
    const direction = Math.sign(wanted);
    // An overshoot means a camera that responds strongly, or late.
    const largestStep = this.#lastStep.largest / (direction === -this.#lastStep.direction ? 2 : 1);
    if (Math.abs(level - TARGET_LEVEL) <= SETTLED_BAND || largestStep < MIN_STEP) {
      this.#phase = { name: "idle", atLevel: largestStep < MIN_STEP ? level : TARGET_LEVEL };
      return false;
    }
    const before = this.brightness;
    this.brightness = Math.min(100, Math.max(0, before + direction * Math.min(Math.abs(wanted), largestStep)));
    if (this.brightness === before) {
      this.#phase = { name: "idle", atLevel: TARGET_LEVEL };
      return false;
    }
    this.#phase = { name: "adjusting", framesSeen: 0 };
    this.#lastStep = { direction, largest: largestStep, atMs: nowMs };
    return true;
  }
}

export function meanLevel(pixels: Uint8Array): number {
  return pixels.reduce((sum, level) => sum + level, 0) / pixels.length;
}
