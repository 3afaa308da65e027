import type { StreamName } from "#devices/driver";

/** "unknown" leaves a standing fault as it is. */
export type StreamVerdict = { state: "healthy" | "unknown" } | { state: "faulty"; text: string };

/** Time counts in ticks of a second. This outlasts a reconnection to a camera whose key frames are 10 s apart. */
const DOWN_TICKS = 15;
const FLOWING_TICKS = 3;
/** The share of frames lost and the number of broken connections are judged over this long. */
const HISTORY_TICKS = 30;
const MAX_LOST_SHARE = 0.2;
/** One lost packet costs up to 10 s of a camera with rare key frames, and is no fault yet. */
const MAX_LOSSY_TICKS = 12;
/** A camera that gives fewer than this is left to capture, which reports a video loss. */
const MIN_FRAMES = 10;
const MAX_BREAKS = 2;
const MAX_DELAY_MS = 5000;
/** A burst after a stall is late too, but is soon over. */
const LATE_TICKS = 8;
/** A fault ends only after this long without any, so that a stream on the edge does not flap. */
const RECOVERY_TICKS = 5;

const LABELS = { main: "main stream", sub: "sub-stream" };
const CONSEQUENCES = {
  main: "Only the sub-stream is recorded until it returns.",
  sub: "Detection uses the main stream until it returns, which takes more CPU.",
};

type Tally = { frames: number; losses: number; breaks: number };

const emptyTally = (): Tally => ({ frames: 0, losses: 0, breaks: 0 });

class Stream {
  /** Newest first. */
  readonly history: [Tally, ...Tally[]] = [emptyTally()];
  silentTicks = 0;
  lateTicks = 0;
  delayMs = 0;
  hasFlowed = false;
  isConnected = false;
  fault = "";
  breakCause = "";
  lossCause = "";

  tick(): void {
    this.silentTicks++;
    if (this.history[0].frames > 0) this.lateTicks = this.delayMs > MAX_DELAY_MS ? this.lateTicks + 1 : 0;
    if (this.history.unshift(emptyTally()) > HISTORY_TICKS) this.history.pop();
  }

  total(key: keyof Tally): number {
    return this.history.reduce((sum, tally) => sum + tally[key], 0);
  }
}

/**
 * Finds the faults of compressed video that are short of a video loss: one of two streams is down, or a stream is late,
 * loses many frames or keeps breaking off. When no stream flows it has no verdict, since capture reports that.
 */
export class StreamHealth {
  readonly #streams = new Map<StreamName, Stream>();
  #isCompressed = false;
  #faultlessTicks = 0;

  onFrame(name: StreamName, delayMs: number, isCompressed: boolean): void {
    const stream = this.#stream(name);
    stream.history[0].frames++;
    stream.silentTicks = 0;
    stream.delayMs = delayMs;
    stream.hasFlowed = stream.isConnected = true;
    stream.fault = "";
    this.#isCompressed = isCompressed;
  }

  onLoss(name: StreamName, cause: string): void {
    const stream = this.#stream(name);
    stream.history[0].losses++;
    stream.lossCause = cause;
  }

  onFault(name: StreamName, cause: string, { isBreak }: { isBreak: boolean }): void {
    const stream = this.#stream(name);
    stream.fault = cause;
    if (!isBreak || !stream.isConnected) return;
    stream.isConnected = false;
    stream.history[0].breaks++;
    stream.breakCause = cause;
  }

  isFlowing(name: StreamName): boolean {
    const stream = this.#streams.get(name);
    return stream?.hasFlowed === true && stream.silentTicks <= FLOWING_TICKS;
  }

  /** Call it once a second. */
  tick(): StreamVerdict {
    const streams = [...this.#streams];
    for (const [, stream] of streams) stream.tick();
    const flowing = streams.filter(([name]) => this.isFlowing(name));
    if (flowing.length === 0) {
      // After an outage of the whole camera, each stream gets its full time to return.
      for (const [, stream] of streams) stream.silentTicks = Math.min(stream.silentTicks, FLOWING_TICKS + 1);
      return { state: "unknown" };
    }
    const text = streams.flatMap(([name, stream]) => this.#faultOf(name, stream) ?? []).join(" ");
    this.#faultlessTicks = text || flowing.length < streams.length ? 0 : this.#faultlessTicks + 1;
    if (text) return { state: "faulty", text };
    return { state: this.#faultlessTicks > RECOVERY_TICKS ? "healthy" : "unknown" };
  }

  #faultOf(name: StreamName, stream: Stream): string | undefined {
    const label = `The ${LABELS[name]}`;
    if (stream.silentTicks > DOWN_TICKS) return `${label} is down. ${stream.fault} ${CONSEQUENCES[name]}`;
    // Capture judges a camera whose pictures stand alone by their rate.
    if (!this.#isCompressed) return undefined;
    if (stream.lateTicks >= LATE_TICKS) {
      return `${label} arrives over ${MAX_DELAY_MS / 1000} s late, so alarms may be late too. Lower its bit rate, or check the network and this machine's load.`;
    }
    if (stream.total("breaks") > MAX_BREAKS) return `${label} keeps breaking off. ${stream.breakCause}`;
    const losses = stream.total("losses");
    const lossyTicks = stream.history.filter((tally) => tally.losses > 0).length;
    const isLossy = lossyTicks > MAX_LOSSY_TICKS && losses > MAX_LOST_SHARE * (losses + stream.total("frames"));
    const isVideoLoss = [...this.#streams.values()].every((each) => each.total("frames") < MIN_FRAMES);
    return isLossy && !isVideoLoss ? `${label} loses many frames. ${stream.lossCause}` : undefined;
  }

  #stream(name: StreamName): Stream {
    const stream = this.#streams.get(name) ?? new Stream();
    this.#streams.set(name, stream);
    return stream;
  }
}
