import type { CameraConfig } from "#lib/contracts/config/devices";
import { type PanConfig, withinTravel } from "#lib/contracts/config/pan";
import type { MotorCommand } from "#proto/pan";
import type { DeviceHost } from "./driver.ts";

/** Applies a command from the bus to a motor. The travel limits are enforced here, whatever the sender asks for. */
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
  /** Why the motor cannot be reached, or an empty string. It takes no commands meanwhile. */
  fault(): string;
  /** Replaces the turn in progress, if there is one. */
  turnTo(degrees: number): void;
  goHome(): void;
  /** Corrects the estimated position of a motor that is standing still. */
  assume(degrees: number): void;
  /** Stops where it is, and lets go of the device. */
  close(): Promise<void>;
};

export type MotorPosition = {
  degrees: number;
  /** Present while a head runs on until it is told to stop: since when, by the site's clock, and which way. */
  turning?: { direction: -1 | 1; sinceUtcMs: number };
};

export type MotorDeps = {
  /** The camera that the motor turns. */
  camera: CameraConfig;
  /** No motor here has position feedback, so its position is stored across restarts. `save` does not wait. */
  position: { atStart: MotorPosition; save(position: MotorPosition): void };
  /** Call it when the motor starts or stops turning, or its fault changes, but never before `open` has returned. */
  onChange(): void;
};

export type MotorDriver<Config> = {
  /** Does not wait for the device. A motor that cannot reach it keeps trying, and says why in `fault`. */
  open(config: Config, deps: MotorDeps, host: DeviceHost): Motor;
};
