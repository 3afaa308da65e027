import type { Logger } from "pino";
import type { CameraConfig } from "#lib/contracts/config/devices";
import type { CameraSettings } from "#lib/contracts/settings/camera";
import type { Codec } from "#proto/frame";
import type { Gateway } from "#services/bus-gateway/gateway";

export type DriverName = CameraConfig["driver"];

/** A camera's entry in the configuration file. */
export type Wiring<Name extends DriverName> = Extract<CameraConfig, { driver: Name }>;

/** The picture settings, with automatic exposure's choice in place of the brightness. */
export type Controls = Pick<CameraSettings, "brightness" | "contrast" | "offset" | "size" | "zoom" | "flip" | "fps">;

export type Control = keyof Controls;

/** One picture, as the device sent it. */
export type DeviceFrame = { codec: Codec; width: number; height: number; data: Uint8Array; isDamaged?: boolean };

export type FaultOptions = {
  /** A bus fault stands for it, so the camera has no video loss of its own. */
  isBusFault?: boolean;
  /** Not worth a log line; it only explains the video loss, should one follow. */
  isQuiet?: boolean;
};

/** A driver's whole view of the gateway, for one attempt at reading one camera. */
export type Feed = {
  id: string;
  gateway: Gateway;
  log: Logger;
  /** Aborts when the attempt is over: on a stop, a reset or the watchdog, and after `run` has ended. */
  signal: AbortSignal;

  /** Hands over a frame and its buffer. Call it for every frame; those that nobody needs are skipped. Never throws. */
  emit(frame: DeviceFrame): void;
  /** Counts a lost frame under `reason`, a metric label such as "cut", and logs the cause once. */
  drop(reason: string, cause: string): void;
  /** Says why no frames come, without ending the attempt. The next frame withdraws it. */
  reportFault(cause: string, options?: FaultOptions): void;

  /** The same object until something in it changes. */
  controls(): Controls;
  /** Names the controls that the device applies from the next frame on. Capture applies the others. */
  applyInDevice(controls: readonly Control[]): void;
  /** Calls back when `controls()` or `intervalMs()` has changed, until the attempt is over. */
  onChange(listener: () => void): void;

  /** The time wanted between frames: by the `fps` setting, or a few seconds while nobody needs the camera. */
  intervalMs(): number;
  /** For a device that is asked for each frame: resolves when the next is wanted, or the attempt is over. */
  untilDue(): Promise<void>;
  /** The same moment, by the monotonic clock. */
  dueAtMs(): number;
  /** For a slow device: how long it takes at best from one frame to the next. Stretches the watchdog. */
  expectEvery(intervalMs: number): void;
};

export type Driver<Name extends DriverName> = {
  /**
   * Reads the camera until `feed.signal` aborts, then lets go of the device and settles. To report a fault,
   * throw an error that names the cause and the fix: `run` is called again after a back-off.
   */
  run(wiring: Wiring<Name>, feed: Feed): Promise<void>;
  /** With no frame for this long, or for three intervals if that is longer, the attempt is ended. 10 s unless given. */
  watchdogMs?: number;
  /** The same for the first frame of an attempt, where that takes longer. */
  firstFrameMs?: number;
  /** The sender chooses when to send, so a low frame rate is no fault. */
  isIrregular?: boolean;
};
