import type { CameraConfig } from "#lib/contracts/config/devices";
import { type PanConfig, withinTravel } from "#lib/contracts/config/pan";
import { type Axes, type MotorCommand, Move } from "#proto/pan";
import type { DeviceHost } from "./driver.ts";

export type Axis = keyof Axes;
/** Positive is right, up and in. */
export type Direction = -1 | 1;

/** A motor that names no axes pans. */
export const hasAnyAxis = (axes: Axes | undefined): boolean => !axes || axes.pan || axes.tilt || axes.zoom;

/** The moves that are one step of tilt or zoom. */
export const tiltAndZoomSteps = new Map<Move | undefined, [axis: "tilt" | "zoom", direction: Direction]>([
  [Move.UP, ["tilt", 1]],
  [Move.DOWN, ["tilt", -1]],
  [Move.ZOOM_IN, ["zoom", 1]],
  [Move.ZOOM_OUT, ["zoom", -1]],
]);

/** Applies a command from the bus to a motor. The travel limits are enforced here, whatever the sender asks for. */
export function applyMotorCommand(
  motor: Pick<Motor, "turnTo" | "goHome" | "assume" | "step">,
  pan: PanConfig,
  command: MotorCommand,
): void {
  const { turnToDegrees = Number.NaN, assumeDegrees = Number.NaN, goHome } = command;
  const step = tiltAndZoomSteps.get(command.step);
  if (goHome) motor.goHome();
  else if (step) motor.step?.(...step);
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
  /** A motor that only pans lacks these three. */
  axes?(): Axes;
  step?(axis: "tilt" | "zoom", direction: Direction): void;
  isTiltedOrZoomed?(): boolean;
  /** Stops where it is, and lets go of the device. */
  close(): Promise<void>;
};

export type MotorPosition = {
  degrees: number;
  /** For how long the head has run up, and zoomed in, since it was at home. */
  tiltMs?: number;
  zoomMs?: number;
  /** Present while a head runs on until a Stop or its timeout: which way, and since when by the site's clock. */
  turning?: { axis?: Axis; direction: Direction; sinceUtcMs: number; timeoutMs?: number };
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
