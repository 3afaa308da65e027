import type { DeviceStatus } from "#proto/device";
import { FrameRateWatch } from "./frame-rate-watch.ts";

/** With the tick and the way to the NOC, this keeps the promise of 15 s. */
const SILENCE_MS = 12_000;
const MISSED_FRAMES = 3;
/** Damaged pictures can be looked at but not detected on, so in the end they are a loss too. */
const DAMAGE_ALLOWANCE = 5;
/** The gateway sends a status every two seconds. */
const GATEWAY_AWAY_MS = 4500;
/** A tick that comes later than this means that capture itself was held up, and has yet to read its socket. */
const MAX_TICK_MS = 2000;

export type Verdict =
  { signal: "present" | "behind-bus-fault" } | { signal: "lost" | "damaged" | "too-slow"; cause: string };

/** Decides whether a camera's video is lost. It counts only the time in which a picture could have come. */
export class VideoLossDetector {
  status: DeviceStatus | undefined;
  #sincePictureMs = 0;
  #sinceSoundPictureMs = 0;
  #sinceStatusMs = 0;
  /** The slowest rate announced since the last picture: the next one may still be due by it. */
  #intervalMs = 0;
  #gatewayGraceMs = 0;
  #decodeFailure: string | undefined;
  #hasDriverLostFrames = false;
  readonly #rate = new FrameRateWatch();
  #lastLossCause = "";
  /** Worded once, so that the alarm's text does not change with every lost frame. */
  #slowCause: string | undefined;

  onPicture(isDamaged: boolean): void {
    this.#sincePictureMs = 0;
    if (!isDamaged) this.#sinceSoundPictureMs = 0;
    this.#intervalMs = this.status?.frameIntervalMs ?? 0;
    this.#gatewayGraceMs = 0;
    this.#decodeFailure = undefined;
    this.#hasDriverLostFrames = false;
    if (!isDamaged) this.#rate.onPicture();
  }

  onUndecodable(cause: string): void {
    this.#decodeFailure = cause;
    this.#lastLossCause = cause;
    this.#rate.onLosses(1);
  }

  onStatus(status: DeviceStatus): void {
    // A gateway that is back needs time to reach the camera. Once only, or one that keeps dying would hide the loss.
    if (this.#sinceStatusMs >= GATEWAY_AWAY_MS && !this.#isLost) this.#gatewayGraceMs ||= this.#sinceStatusMs;
    this.#sinceStatusMs = 0;
    this.#intervalMs = Math.max(this.#intervalMs, status.frameIntervalMs);
    const lostFrames = status.lostFrames - (this.status?.lostFrames ?? 0);
    if (lostFrames > 0) {
      this.#rate.onLosses(lostFrames);
      this.#lastLossCause = status.lossCause;
      // A status may tell of frames that were lost before the last picture.
      this.#hasDriverLostFrames = this.#sincePictureMs > GATEWAY_AWAY_MS;
    }
    this.status = status;
  }

  /** Leave it out while NATS is away. */
  onTimePassed(elapsedMs: number): void {
    const countedMs = Math.min(elapsedMs, MAX_TICK_MS);
    this.#sinceStatusMs += countedMs;
    this.#sincePictureMs += countedMs;
    this.#sinceSoundPictureMs += countedMs;
    this.#rate.onTimePassed(countedMs, this.status?.plannedIntervalMs ?? 0);
    this.#slowCause = this.#rate.verdict === "enough" ? undefined : (this.#slowCause ?? this.#explainRate());
    if (!this.status?.isBehindBusFault) return;
    // Once the bus is mended, each camera gets its full time to answer.
    this.#sincePictureMs = 0;
    this.#sinceSoundPictureMs = 0;
  }

  get verdict(): Verdict {
    if (this.status?.isBehindBusFault) return { signal: "behind-bus-fault" };
    if (this.#isLost) return { signal: "lost", cause: this.cause };
    if (this.#sinceSoundPictureMs > DAMAGE_ALLOWANCE * this.#limitMs) {
      return { signal: "damaged", cause: "Every picture is damaged, so nothing can be detected. Check the line." };
    }
    return this.#slowCause ? { signal: "too-slow", cause: this.#slowCause } : { signal: "present" };
  }

  /** The best guess at why no picture comes. */
  get cause(): string {
    if (this.#sinceStatusMs >= GATEWAY_AWAY_MS) return "The bus gateway is silent. Check that it is running.";
    if (this.status?.fault) return this.status.fault;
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

  get #limitMs(): number {
    return Math.max(SILENCE_MS, MISSED_FRAMES * this.#intervalMs);
  }

  get #isLost(): boolean {
    return this.status?.isFrozen || this.#sincePictureMs >= this.#limitMs + this.#gatewayGraceMs;
  }
}
