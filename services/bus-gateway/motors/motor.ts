import type { PositionFile } from "./position-file.ts";

/** Positions are in degrees to the right of home. A motor ends every turn by itself. */
export type Motor = {
  degrees(): number;
  isTurning(): boolean;
  /** Why it cannot be reached, or nothing. It takes no orders meanwhile. */
  fault(): string;
  /** Replaces the turn in progress, if there is one. */
  turnTo(degrees: number): void;
  goHome(): void;
  /** Corrects the reckoning of a motor that is standing still. */
  assume(degrees: number): void;
  /** Stops where it is, and lets go of the device. */
  close(): Promise<void>;
};

export type MotorRim = { position: PositionFile; onChange: () => void };
