import type { Area } from "../targets/area.ts";
import { T } from "../tune.ts";
import { hold } from "./hold.ts";
import { CELLS, kernel, MODEL_BYTES, planes, RUN_BYTES } from "./kernel.ts";
import { Steadier } from "./shake.ts";

/** The model learns no more often than this, so that "moving" means the same at 5 and at 30 frames a second. */
const LESSON_MS = 150;
/** From here on, a lesson counts for no more than any other. */
const SEASONED_LESSONS = 100;

/** What the empty room looks like, cell by cell. Call `open`, `compare` and `learn` for each picture, in one go. */
export class RoomModel {
  /** How far this picture's cells may be off for no reason, in grey levels. */
  noise = 0;
  /** How badly edges fit, as a share of their height. */
  unrest = 0;
  readonly #bytes = new Uint8Array(MODEL_BYTES);
  readonly #steadier = new Steadier();
  #lessons = 0;
  #learnedAtMs = 0;
  #hasTurned = false;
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

  turn(halfAngle: number, angle: number): void {
    kernel.turnModel(halfAngle, angle, 1);
    this.#hasTurned = true;
  }

  /** Returns the runs of cells that differ from the room by more than `contrast`, in 32nds of a doubling. */
  compare(contrast: number, unwatched: readonly number[]): Uint8Array {
    kernel.levelRows();
    const shakeCells = this.#steadier.steady(kernel.measureGain());
    kernel.followFlicker();
    kernel.measureGain();
    kernel.measureUnrest();
    const [flatError = 0, edgeError = 0, meanGrey = 0] = planes.results;
    this.#isSoftened = T.noise * flatError > (this.#isSoftened ? 0.7 : 1) * T.soft * meanGrey;
    if (this.#isSoftened) kernel.judgeSoftened();
    else kernel.judgeAsSeen();
    this.noise = T.floor + T.noise * flatError * (this.#isSoftened ? T.softK : 1);
    this.unrest = edgeError;
    kernel.boundChanges(this.noise, Math.min(1, T.slack + T.slackK * this.unrest));
    kernel.markChanges(contrast, T.slope, T.sharp, T.spot);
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
    const rate = Math.max(rateFor(T.tau, 0.3), 1 / this.#lessons, Math.min(0.5, 3 * (this.unrest - 0.08)));
    const habitRate = Math.max(rateFor(T.habitTau, 0.12), Math.min(0.5, 2 / this.#lessons));
    hold(held, rate);
    kernel.timeStillness(Math.min(T.settle / 4 + 1, Math.round(elapsedMs / 100)), T.settle);
    kernel.learn(
      rate,
      this.#lessons < 8 ? rate : rateFor(20000, 0.03),
      habitRate,
      1 - rateFor(T.habitLife, 0.03),
      this.noise,
    );
    this.#bytes.set(planes.model);
  }
}
