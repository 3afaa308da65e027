import type { DeviceStatus } from "#proto/device";

/** With the tick and the delivery to the NOC, this reports a video loss within the promised 15 s. */
const NO_PICTURE_TIMEOUT_MS = 12_000;
const MAX_MISSED_FRAMES = 3;
/** Damaged pictures can be looked at but not detected on, so in the end they are a loss too. */
const DAMAGED_TIMEOUT_FACTOR = 5;
/** The gateway sends a status every two seconds. */
const GATEWAY_TIMEOUT_MS = 4500;
/** A tick that comes later than this means that capture itself was held up, and has yet to read its socket. */
const MAX_TICK_MS = 2000;

/** A first key frame may come late in the timeout, and its decoder has yet to start. */
const DECODER_GRACE_MS = 4000;

export type VideoSignalState =
  { signal: "present" | "behind-bus-fault" } | { signal: "lost" | "damaged" | "too-slow"; cause: string };

/** Decides whether a camera's video is lost. It counts only the time in which a picture could have come. */
export class VideoLossDetector {
  status: DeviceStatus | undefined;
  /** Says how H.264 or H.265 is frozen, while it is. A frozen JPEG is in the gateway's status. */
  freeze: string | undefined;
  #sincePictureMs = 0;
  #sinceIntactPictureMs = 0;
  #sinceStatusMs = 0;
  /** The slowest rate announced since the last picture: the next one may still be due by it. */
  #intervalMs = 0;
  #gatewayGraceMs = 0;
  #decoderGraceMs = 0;
  #decodeFailure: string | undefined;
  #hasDriverLostFrames = false;
  readonly #rate = new LowFrameRateDetector();
  #lastLossCause = "";
  /** This is worded once, so that the alarm's text does not change with every lost frame. */
  #slowCause: string | undefined;

  onPicture(isDamaged: boolean): void {
    this.#sincePictureMs = 0;
    if (!isDamaged) this.#sinceIntactPictureMs = 0;
    this.#intervalMs = this.status?.frameIntervalMs ?? 0;
    this.#gatewayGraceMs = 0;
    this.#decoderGraceMs = 0;
    this.#decodeFailure = undefined;
    this.#hasDriverLostFrames = false;
    if (!isDamaged) this.#rate.onPicture();
  }

  /** H.264 or H.265 has begun, or begun again. */
  onStreamStart(): void {
    if (!this.#isLost) this.#decoderGraceMs = DECODER_GRACE_MS;
  }

  onUndecodable(cause: string): void {
    this.#decodeFailure = cause;
    this.#lastLossCause = cause;
    this.#rate.onLosses(1);
  }

  onStatus(status: DeviceStatus): void {
    // A gateway that has restarted needs time to reach the camera. It gets that grace only once, or a crash loop would
    // hide the loss.
    if (this.#sinceStatusMs >= GATEWAY_TIMEOUT_MS && !this.#isLost) this.#gatewayGraceMs ||= this.#sinceStatusMs;
    this.#sinceStatusMs = 0;
    this.#intervalMs = Math.max(this.#intervalMs, status.frameIntervalMs);
    const lostFrames = status.lostFrames - (this.status?.lostFrames ?? 0);
    if (lostFrames > 0) {
      this.#rate.onLosses(lostFrames);
      this.#lastLossCause = status.lossCause;
      // A status may report frames that were lost before the last picture.
      this.#hasDriverLostFrames = this.#sincePictureMs > GATEWAY_TIMEOUT_MS;
    }
    this.status = status;
  }

  /** Do not call this while NATS is disconnected. */
  onTimePassed(elapsedMs: number): void {
    const countedMs = Math.min(elapsedMs, MAX_TICK_MS);
    this.#sinceStatusMs += countedMs;
    this.#sincePictureMs += countedMs;
    this.#sinceIntactPictureMs += countedMs;
    this.#rate.onTimePassed(countedMs, this.status?.plannedIntervalMs ?? 0);
    this.#slowCause = this.#rate.verdict === "enough" ? undefined : (this.#slowCause ?? this.#explainRate());
    if (!this.status?.isBehindBusFault) return;
    // Once the RS-485 bus is repaired, each camera gets its full timeout to answer.
    this.#sincePictureMs = 0;
    this.#sinceIntactPictureMs = 0;
  }

  get verdict(): VideoSignalState {
    if (this.status?.isBehindBusFault) return { signal: "behind-bus-fault" };
    if (this.#isLost) return { signal: "lost", cause: this.cause };
    if (this.#sinceIntactPictureMs > DAMAGED_TIMEOUT_FACTOR * this.#timeoutMs) {
      return { signal: "damaged", cause: "Every picture is damaged, so nothing can be detected. Check the line." };
    }
    return this.#slowCause ? { signal: "too-slow", cause: this.#slowCause } : { signal: "present" };
  }

  /** The best guess at why no picture comes. */
  get cause(): string {
    if (this.#sinceStatusMs >= GATEWAY_TIMEOUT_MS) return "The bus gateway is silent. Check that it is running.";
    if (this.status?.fault) return this.status.fault;
    if (this.freeze) return this.freeze;
    if (this.#decodeFailure) return `Frames arrive, but none decodes. ${this.#decodeFailure}`;
    if (this.#hasDriverLostFrames) return `No frame is usable. ${this.#lastLossCause}`;
    return "The camera sends no pictures. Check its power and cable.";
  }

  #explainRate(): string {
    const why =
      this.#rate.verdict === "lossy"
        ? `Most are lost: ${this.#lastLossCause}`
        : `Check the camera's frame rate, its link and this machine's load. If it is meant to be this slow, set "fps" to its rate.`;
    return `Too few pictures come to see a visit. ${why}`;
  }

  get #timeoutMs(): number {
    return Math.max(NO_PICTURE_TIMEOUT_MS, MAX_MISSED_FRAMES * this.#intervalMs);
  }

  get #isLost(): boolean {
    if (this.status?.isFrozen || this.freeze) return true;
    return this.#sincePictureMs >= this.#timeoutMs + this.#gatewayGraceMs + this.#decoderGraceMs;
  }
}

const WINDOW_MS = 10_000;
const MIN_PICTURES_PER_WINDOW = 5;
/** An outage spoils two windows, the one in which it begins and the one in which it ends. */
const WINDOWS_TO_RAISE = 3;
const WINDOWS_TO_CLEAR = 2;
/** Below one picture a second, someone who crosses the view may be missed. */
const LOSSY = { intervalMs: 1000, timesPlanned: 2 };
/** A camera that loses nothing may simply be a slow one: a picture every 3 s is no fault. */
const LOSSLESS = { intervalMs: 4000, timesPlanned: 2.5 };

/**
 * Detects a camera that still gives pictures, but too few to catch an intruder. It counts them in windows, with
 * hysteresis.
 */
export class LowFrameRateDetector {
  /** Whether most frames are lost, or the camera just sends few. */
  verdict: "enough" | "lossy" | "slow" = "enough";
  #window = { elapsedMs: 0, pictures: 0, losses: 0, plannedMs: 0 };
  /** How many windows in a row have disagreed with the verdict. */
  #disagreeingWindows = 0;

  onPicture(): void {
    this.#window.pictures++;
  }

  onLosses(frames: number): void {
    this.#window.losses += frames;
  }

  /** `plannedMs` is the interval that the settings and the device call for; 0 if the camera has no rate to keep. */
  onTimePassed(elapsedMs: number, plannedMs: number): void {
    const window = this.#window;
    window.elapsedMs += elapsedMs;
    window.plannedMs = Math.max(window.plannedMs, plannedMs);
    if (window.elapsedMs < Math.max(WINDOW_MS, MIN_PICTURES_PER_WINDOW * window.plannedMs)) return;
    this.#window = { elapsedMs: 0, pictures: 0, losses: 0, plannedMs };
    // A window with no picture is left to the timeout of `VideoLossDetector`.
    if (window.pictures === 0) return;

    const isBelow = ({ intervalMs, timesPlanned }: typeof LOSSY): boolean =>
      window.plannedMs > 0 &&
      window.elapsedMs / window.pictures > Math.max(intervalMs, timesPlanned * window.plannedMs);
    const seen = window.losses >= window.pictures && isBelow(LOSSY) ? "lossy" : isBelow(LOSSLESS) ? "slow" : "enough";
    const wasEnough = this.verdict === "enough";
    this.#disagreeingWindows = (seen === "enough") === wasEnough ? 0 : this.#disagreeingWindows + 1;
    if (this.#disagreeingWindows < (wasEnough ? WINDOWS_TO_RAISE : WINDOWS_TO_CLEAR)) return;
    this.verdict = seen;
    this.#disagreeingWindows = 0;
  }
}
