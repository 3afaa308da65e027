// What the gateway and the tracker must agree on about a motor.
import type { PanConfig } from "#lib/contracts/config/pan";

/** One move of the stepper is five pulses, each 3 ms set and 3 ms clear. */
export const PULSES_PER_MOVE = 5;
export const HALF_PULSE_MS = 3;

export function withinTravel({ leftLimitDegrees, rightLimitDegrees }: PanConfig, degrees: number): number {
  return Math.max(0 - leftLimitDegrees, Math.min(rightLimitDegrees, degrees));
}

export function degreesPerSecondOf(pan: PanConfig): number {
  if (pan.driver === "pelco-d") return pan.degreesPerSecond;
  return (pan.degreesPerMove * 1000) / (PULSES_PER_MOVE * 2 * HALF_PULSE_MS);
}
