import type { PanConfig } from "#lib/contracts/config/pan";
import type { MotorCommand } from "#proto/pan";
import type { PositionFile } from "#services/bus-gateway/motors/position-file";
import { withinTravel } from "./common/motor-limits.ts";

/** Passes an order from the bus to a motor. The travel limits are kept here, whatever the sender believes. */
export function applyMotorCommand(
  motor: Pick<Motor, "turnTo" | "goHome" | "assume">,
  pan: PanConfig,
  command: MotorCommand,
): void {
  const { turnToDegrees = Number.NaN, assumeDegrees = Number.NaN, goHome } = command;
  if (goHome) motor.goHome();
  else if (Number.isFinite(turnToDegrees)) motor.turnTo(withinTravel(pan, turnToDegrees));
  else if (Number.isFinite(assumeDegrees)) motor.assume(withinTravel(pan, assumeDegrees));
}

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
