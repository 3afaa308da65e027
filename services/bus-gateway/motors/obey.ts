import type { PanConfig } from "#lib/config/schema/pan";
import { withinTravel } from "#lib/devices/motor-limits";
import type { MotorCommand } from "#proto/pan";
import type { Motor } from "./motor.ts";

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
