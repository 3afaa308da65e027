// The mechanics of a simulated PTZ head, whatever its protocol, and what its tilt and zoom do to the picture.
import { FIELD_OF_VIEW_DEGREES } from "#simulator/room";
import type { Scene } from "#simulator/scene";
import type { Axis } from "../../motor.ts";
import { clampAround, Gearbox, type GearOptions } from "./gearbox.ts";

const MAX_TILT_DEGREES = 100;
/** The lens doubles its magnification in a second, up to 16 times. */
const MAX_ZOOM_DOUBLINGS = 4;

export type PtzHeadOptions = GearOptions & {
  /** At the top speed; 40 unless given. */
  degreesPerSecond?: number;
  /** From a command until the head acts on it; 200 unless given. */
  delayMs?: number;
};

/** Where the camera points, to the right of and above where it started, and its magnification. */
export type Aim = { panDegrees: number; tiltDegrees: number; zoom: number };

type PerAxis = Record<Axis, number>;

const START: PerAxis = { pan: 0, tilt: 0, zoom: 0 };

/** Times must not go back. */
export class PtzHead {
  readonly gears: Gearbox;
  readonly #degreesPerSecond: number;
  readonly #delayMs: number;
  #waiting: { dueMs: number; act(): void; isTimeout?: boolean }[] = [];
  /** A preset that was never set points where the head started. */
  readonly #presets = new Map<string, PerAxis>();
  /** Each axis runs at a share of its top speed, until it gets to `until`. */
  #motion = { speed: START, until: START };
  #tiltDegrees = 0;
  #zoomDoublings = 0;
  #atMs = 0;

  constructor({ degreesPerSecond = 40, delayMs = 200, ...gears }: PtzHeadOptions = {}) {
    this.gears = new Gearbox(gears);
    this.#degreesPerSecond = degreesPerSecond;
    this.#delayMs = delayMs;
  }

  /** Velocities are from -1 to 1. It moves until the next command, or the timeout. */
  move(velocity: PerAxis, atMs: number, timeoutMs?: number): void {
    const end = (axis: Axis): number => (velocity[axis] < 0 ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY);
    const speed = { pan: Math.abs(velocity.pan), tilt: Math.abs(velocity.tilt), zoom: Math.abs(velocity.zoom) };
    this.#schedule(atMs, () => {
      this.#motion = { speed, until: { pan: end("pan"), tilt: end("tilt"), zoom: end("zoom") } };
    });
    if (timeoutMs === undefined) return;
    const act = (): void => {
      this.#motion = { speed: START, until: START };
    };
    this.#waiting.push({ dueMs: atMs + this.#delayMs + timeoutMs, act, isTimeout: true });
  }

  setPreset(name: string, atMs: number): void {
    this.#schedule(atMs, () => this.#presets.set(name, this.#position));
  }

  goToPreset(name: string, atMs: number): void {
    this.#schedule(atMs, () => {
      this.#motion = { speed: { pan: 1, tilt: 1, zoom: 1 }, until: this.#presets.get(name) ?? START };
    });
  }

  degreesAt(atMs: number): number {
    return this.aimAt(atMs).panDegrees;
  }

  aimAt(atMs: number): Aim {
    this.#runUntil(atMs);
    return { panDegrees: this.gears.degrees, tiltDegrees: this.#tiltDegrees, zoom: 2 ** this.#zoomDoublings };
  }

  /** Whether a motor is powered, even if it is stuck. */
  isRunningAt(atMs: number): boolean {
    this.#runUntil(atMs);
    const { speed, until } = this.#motion;
    const position = this.#position;
    return (["pan", "tilt", "zoom"] as const).some(
      (axis) => speed[axis] > 0 && Math.abs(until[axis] - position[axis]) > 1e-6,
    );
  }

  get #position(): PerAxis {
    return { pan: this.gears.motorDegrees, tilt: this.#tiltDegrees, zoom: this.#zoomDoublings };
  }

  #schedule(atMs: number, act: () => void): void {
    this.#runUntil(atMs);
    const dueMs = atMs + this.#delayMs;
    this.#waiting = [...this.#waiting.filter((step) => !step.isTimeout || step.dueMs <= dueMs), { dueMs, act }];
  }

  #runUntil(atMs: number): void {
    for (let next = this.#waiting[0]; next && next.dueMs <= atMs; next = this.#waiting[0]) {
      this.#waiting.shift();
      this.#moveUntil(next.dueMs);
      next.act();
    }
    this.#moveUntil(atMs);
  }

  #moveUntil(atMs: number): void {
    if (atMs <= this.#atMs) return;
    const { speed, until } = this.#motion;
    const position = this.#position;
    const travel = (axis: Axis, perSecond: number): number =>
      clampAround(0, (speed[axis] * perSecond * (atMs - this.#atMs)) / 1000, until[axis] - position[axis]);
    this.gears.turn(travel("pan", this.#degreesPerSecond));
    this.#tiltDegrees = clampAround(0, MAX_TILT_DEGREES, position.tilt + travel("tilt", this.#degreesPerSecond));
    this.#zoomDoublings = Math.max(0, Math.min(MAX_ZOOM_DOUBLINGS, position.zoom + travel("zoom", 1)));
    this.#atMs = atMs;
  }
}

/** Shifts and magnifies a scene. Above and below what it shows, its edge is mirrored. */
export function tiltAndZoom(scene: Scene, aim: () => Omit<Aim, "panDegrees">): Scene {
  return {
    render(atMs) {
      const picture = scene.render(atMs);
      const { tiltDegrees, zoom } = aim();
      const { width, height, pixels: source } = picture;
      const shift = Math.round((tiltDegrees * width) / FIELD_OF_VIEW_DEGREES);
      if (shift === 0 && zoom < 1.001) return picture;
      const pixels = new Uint8Array(source.length);
      for (let y = 0; y < height; y++) {
        const row = Math.abs(Math.floor(height / 2 + (y - height / 2) / zoom) - shift) % (2 * height);
        const start = width * Math.min(row, 2 * height - 1 - row);
        for (let x = 0; x < width; x++)
          pixels[y * width + x] = source[start + Math.floor(width / 2 + (x - width / 2) / zoom)] ?? 0;
      }
      return { width, height, pixels };
    },
  };
}
