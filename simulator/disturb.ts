import type { Canvas } from "./canvas.ts";
import * as camera from "./disturbances/camera.ts";
import * as light from "./disturbances/light.ts";
import * as objects from "./disturbances/objects.ts";
import * as tampering from "./disturbances/tampering.ts";

const harmless = { ...light, ...camera, ...objects };
const effects = { ...harmless, ...tampering };

export type DisturbanceKind = keyof typeof effects;

/** The disturbances that must raise no alarm. */
export const HARMLESS_KINDS = Object.keys(harmless) as DisturbanceKind[];

/** The disturbances that must raise a tamper alarm. */
export const TAMPERING_KINDS = Object.keys(tampering) as DisturbanceKind[];

export type Disturbance = {
  kind: DisturbanceKind;
  /** From the start and for good, unless given. */
  fromMs?: number;
  untilMs?: number;
  /** 1 is a typical case, 0.5 a mild one and 2 a severe one. */
  strength?: number;
  /** Varies where and how it happens. */
  seed?: number;
};

/** Applies, in order, the disturbances that are on at this time. */
export function disturb(canvas: Canvas, disturbances: readonly Disturbance[], atMs: number): void {
  for (const { kind, fromMs = 0, untilMs = Number.POSITIVE_INFINITY, strength = 1, seed = 1 } of disturbances) {
    if (atMs >= fromMs && atMs < untilMs) effects[kind](canvas, { elapsedMs: atMs - fromMs, strength, seed });
  }
}
