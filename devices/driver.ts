import type { Logger } from "pino";
import type { SiteDevices } from "#lib/contracts/config/devices";
import type { CameraSettings } from "#lib/contracts/settings/camera";
import type { Stop } from "#lib/platform/stop";
import type { ConditionReporter } from "#lib/site/condition-reporter";
import type { Condition } from "#proto/condition";
import type { Codec, VideoSample } from "#proto/frame";

/**
 * What the gateway offers to a driver that needs more than its own device, such as a bus that several share. It is
 * one object for the gateway's whole life, so a driver may key shared state by it.
 */
export type DeviceHost = {
  /** Every device of the site, so that a driver can find its neighbours. */
  devices: SiteDevices;
  log: Logger;
  /** Aborts when the gateway begins to stop. */
  signal: AbortSignal;
  onStop(stop: Stop): void;
  openBusFaultReporter(bus: string): Promise<ConditionReporter>;
  /** Calls back with each of the site's conditions, and with every later change. */
  watchConditions(listener: (condition: Condition) => void): Promise<Stop>;
  /** A Prometheus counter with the labels `site` and `camera`. */
  cameraCounter(name: string, help: string): (camera: string, amount: number) => void;
};

/** The picture settings, with automatic exposure's choice in place of the brightness. */
export type Controls = Pick<
  CameraSettings,
  "brightness" | "contrast" | "offset" | "size" | "zoom" | "flip" | "rotate" | "fps"
>;

export type Control = keyof Controls;

/** One picture, as the device sent it. */
export type DeviceFrame = {
  codec: Codec;
  width: number;
  height: number;
  data: Uint8Array;
  isDamaged?: boolean;
  /** For H.264 and H.265. Such frames depend on one another, so the gateway skips none. */
  sample?: VideoSample;
  /** When it was captured, if the driver knows better than "now". */
  monotonicMs?: number;
};

/** A camera may send a small sub-stream beside its main one. */
export type StreamName = "main" | "sub";

export type FaultOptions = {
  /** A bus fault covers it, so the camera raises no video loss of its own. */
  isBusFault?: boolean;
  /** It is not logged. It only explains the video loss, if one follows. */
  isQuiet?: boolean;
};

/** Where a driver sends one camera's frames and faults, and learns what is wanted. It lasts for one attempt. */
export type Feed = {
  id: string;

  log: Logger;
  /** Aborts when the attempt is over: on a stop, a reset or the watchdog, and after `run` has ended. */
  signal: AbortSignal;

  /** Hands over a frame and its buffer. Call it for every frame; those that nobody needs are skipped. Never throws. */
  emit(frame: DeviceFrame): void;
  /** Counts a lost frame under `reason`, a metric label such as "cut", and logs the cause once. */
  drop(reason: string, cause: string, stream?: StreamName): void;
  /** Says why no frames come, without ending the attempt. The next frame withdraws it. */
  reportFault(cause: string, options?: FaultOptions): void;
  /** Says why one stream gives no frames, while the other may. A quiet one does not count as a broken connection. */
  reportStreamFault(stream: StreamName, cause: string, options?: Pick<FaultOptions, "isQuiet">): void;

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

export type Driver<Config> = {
  /**
   * Reads the camera until `feed.signal` aborts, then lets go of the device and settles. To report a fault,
   * throw an error that names the cause and the fix: `run` is called again after a back-off.
   */
  run(config: Config, feed: Feed, host: DeviceHost): Promise<void>;
  /** With no frame for this long, or for three intervals if that is longer, the attempt is ended. 10 s unless given. */
  watchdogMs?: number;
  /** The same for the first frame of an attempt, where that takes longer. */
  firstFrameMs?: number;
  /** The sender chooses when to send, so a low frame rate is no fault. */
  isIrregular?: boolean;
};
