import { wireTimeMs } from "../common/serial-line.ts";
import type { BusTimeouts, PollOutcome } from "./machine.ts";
import { type Format, falseRequestsIn, formats, HEADER, REQUEST } from "./wire.ts";

/** A line driver that switches on or off can add a byte or two. */
const GLITCH_BYTES = 2;
const ECHO_BYTES = 2;
const MAX_BYTES_BEFORE_HEADER = 512;

type State =
  | { phase: "idle" }
  | { phase: "awaiting-header"; address: number; untilMs: number }
  | { phase: "reading-pixels"; address: number; pixels: Uint8Array; filledBytes: number }
  // The frame is whole, but a second talker may yet show itself.
  | { phase: "settling"; address: number; pixels: Uint8Array; trailingBytes: number };

type Deps = {
  timing: BusTimeouts;
  formatOf: (address: number) => Format | undefined;
  /** Whether a camera at this address may be there to mistake pixels for a request. */
  isListening: (address: number) => boolean;
  onOutcome: (outcome: PollOutcome, nowMs: number) => void;
};

/** The master's state machine for one request and reply at a time. It turns bytes and timeouts into poll outcomes. */
export class BusTransaction {
  lastReplyMs = -Infinity;
  readonly #deps: Deps;
  #state: State = { phase: "idle" };
  #lastByteMs = -Infinity;
  #previousByte = 0;
  /** Bytes that belong to no frame, since the last request or silence. */
  #strayBytes = 0;
  #expectedEcho: number | undefined;

  constructor(deps: Deps) {
    this.#deps = deps;
  }

  get isIdle(): boolean {
    return this.#state.phase === "idle";
  }

  /**
   * When the present phase times out or, if idle, when the line is free. A reply has no checksum or
   * trailer, so after stray bytes silence is the only safe place to start again.
   */
  deadlineMs(): number {
    const state = this.#state;
    const { quietMs, firstPixelTimeoutMs, pixelTimeoutMs } = this.#deps.timing;
    switch (state.phase) {
      case "idle":
        return this.#strayBytes > GLITCH_BYTES ? this.#lastByteMs + quietMs : -Infinity;
      case "awaiting-header":
        return state.untilMs;
      case "reading-pixels":
        return this.#lastByteMs + (state.filledBytes === 0 ? firstPixelTimeoutMs : pixelTimeoutMs);
      case "settling":
        return this.#lastByteMs + quietMs;
    }
  }

  /** Call it as the request is sent. */
  ask(address: number, nowMs: number, timeoutMs: number): void {
    const untilMs = nowMs + timeoutMs + wireTimeMs(4, this.#deps.timing.baud);
    this.#state = { phase: "awaiting-header", address, untilMs };
    this.#strayBytes = 0;
    this.#expectedEcho = address;
  }

  receive(bytes: Uint8Array, nowMs: number): void {
    if (this.isIdle && nowMs - this.#lastByteMs >= this.#deps.timing.quietMs) this.#strayBytes = 0;
    this.#lastByteMs = nowMs;
    for (let at = 0; at < bytes.length; ) {
      const state = this.#state;
      if (state.phase === "reading-pixels") {
        const taken = bytes.subarray(at, at + state.pixels.length - state.filledBytes);
        state.pixels.set(taken, state.filledBytes);
        state.filledBytes += taken.length;
        at += taken.length;
        this.lastReplyMs = nowMs;
        if (state.filledBytes < state.pixels.length) return;
        this.#settle(state.address, state.pixels, bytes.length - at, nowMs);
        return;
      }
      if (state.phase === "settling") {
        this.#settle(state.address, state.pixels, state.trailingBytes + bytes.length - at, nowMs);
        return;
      }
      this.#seekHeader(bytes[at++] ?? 0, nowMs);
    }
  }

  expire(nowMs: number): void {
    const state = this.#state;
    if (state.phase === "idle" || nowMs < this.deadlineMs()) return;
    const { address } = state;
    if (state.phase === "settling") {
      this.#end({ result: "frame", address, pixels: state.pixels, isOverrun: false }, nowMs);
    } else if (state.phase === "awaiting-header") {
      this.#end({ result: this.#strayBytes > ECHO_BYTES + GLITCH_BYTES ? "noise" : "silence", address }, nowMs);
    } else {
      const { filledBytes } = state;
      this.#end(filledBytes > 0 ? { result: "cut", address, filledBytes } : { result: "no-pixels", address }, nowMs);
    }
  }

  #seekHeader(byte: number, nowMs: number): void {
    const previous = this.#previousByte;
    this.#previousByte = byte;
    this.#strayBytes++;
    if (previous === REQUEST && byte === this.#expectedEcho) {
      // Consumed, because address 51 is the header's own byte.
      this.#previousByte = 0;
      this.#expectedEcho = undefined;
      return;
    }
    const format = previous === HEADER ? this.#deps.formatOf(byte) : undefined;
    if (!format) return;
    // A reply that comes after its timeout is as good as any, but only on a clean line is it surely one.
    const isAskedFor = this.#state.phase === "awaiting-header" && this.#state.address === byte;
    if (this.#strayBytes - 2 > (isAskedFor ? MAX_BYTES_BEFORE_HEADER : ECHO_BYTES + GLITCH_BYTES)) return;
    const pixels = new Uint8Array(formats[format].sizeBytes);
    this.#state = { phase: "reading-pixels", address: byte, pixels, filledBytes: 0 };
    this.#previousByte = 0;
    this.#strayBytes = 0;
    this.lastReplyMs = nowMs;
  }

  #settle(address: number, pixels: Uint8Array, trailingBytes: number, nowMs: number): void {
    const isOverrun = trailingBytes > GLITCH_BYTES;
    const wakesAnother = (other: number): boolean => other !== address && this.#deps.isListening(other);
    if (!isOverrun && (trailingBytes > 0 || falseRequestsIn(pixels, wakesAnother).length > 0)) {
      this.#state = { phase: "settling", address, pixels, trailingBytes };
      return;
    }
    // After an overrun the line carries another device's pixels, in which no header can be trusted.
    this.#strayBytes = isOverrun ? MAX_BYTES_BEFORE_HEADER : 0;
    this.#end({ result: "frame", address, pixels, isOverrun }, nowMs);
  }

  #end(outcome: PollOutcome, nowMs: number): void {
    this.#state = { phase: "idle" };
    this.#deps.onOutcome(outcome, nowMs);
  }
}
