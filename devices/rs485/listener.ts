import { asBuffer } from "#lib/media/picture";
import { wireTimeMs } from "../common/serial-line.ts";
import type { BusMachine, BusMachineDeps, BusTimeouts } from "./machine.ts";
import { type Format, formats, HEADER, MAX_ADDRESS, REQUEST, replyFrom } from "./wire.ts";

type Node = {
  address: number;
  format: Format;
  /** Only a display has it: the pixels to answer with, if there are any yet. */
  pixels?: () => Uint8Array | undefined;
};

type Reading = { node: Node; pixels: Uint8Array; filledBytes: number; surplus: Uint8Array };

const NOTHING = new Uint8Array();

/**
 * Passively monitors a bus that another master polls: it takes the cameras' replies, and answers for the displays. The
 * echo of an answer parses as that display's reply, and so is skipped whole.
 */
export class BusListener implements BusMachine {
  lastReplyMs = -Infinity;
  readonly #nodes: Map<number, Node>;
  readonly #timing: BusTimeouts;
  readonly #deps: BusMachineDeps;
  #reading: Reading | undefined;
  #lastByteMs = -Infinity;
  /** The last four bytes outside any frame, the newest lowest. */
  #recent = 0;
  /** Bytes since the last silence, frame or accepted request. More than two are noise or an unknown device's pixels. */
  #unexplainedBytes = 0;
  #request: { node: Node; isSure: boolean } | undefined;
  #sendingUntilMs = -Infinity;

  constructor(nodes: Node[], timing: BusTimeouts, deps: BusMachineDeps) {
    this.#nodes = new Map(nodes.map((node) => [node.address, node]));
    this.#timing = timing;
    this.#deps = deps;
  }

  receive(bytes: Uint8Array, nowMs: number): void {
    const isMidPair = isMarker(this.#recent & 0xff) && this.#unexplainedBytes === 1;
    if (nowMs - this.#lastByteMs >= this.#timing.quietMs && !isMidPair) this.#unexplainedBytes = 0;
    this.#lastByteMs = nowMs;
    for (let rest = bytes; rest.length > 0; ) {
      rest = this.#reading ? this.#readPixels(this.#reading, rest, nowMs) : this.#readRequests(rest, nowMs);
    }
    this.advance(nowMs);
  }

  advance(nowMs: number): void {
    if (nowMs < this.wakeAtMs()) return;
    const reading = this.#reading;
    if (reading && isFull(reading)) this.#deliver(reading, false);
    else if (reading) this.#giveUp(reading.node, reading.filledBytes);
    else if (this.#request) this.#answer(this.#request.node, nowMs);
  }

  wakeAtMs(): number {
    const { firstPixelTimeoutMs, pixelTimeoutMs, quietMs } = this.#timing;
    if (this.#reading && isFull(this.#reading)) return this.#lastByteMs + quietMs;
    if (this.#reading) return this.#lastByteMs + (this.#reading.filledBytes > 0 ? pixelTimeoutMs : firstPixelTimeoutMs);
    if (!this.#request) return Infinity;
    // A doubtful request is answered only if the line then stays silent. A monitor repeats itself before that.
    return this.#request.isSure ? this.#lastByteMs : Math.max(this.#lastByteMs, this.#sendingUntilMs) + quietMs;
  }

  /** Reads requests until a header begins a frame; returns what is left. */
  #readRequests(bytes: Uint8Array, nowMs: number): Uint8Array {
    for (const [at, address] of bytes.entries()) {
      const marker = this.#recent & 0xff;
      const isAfterItsRequest = ((this.#recent >>> 8) & 0xffff) === ((REQUEST << 8) | address);
      this.#recent = (this.#recent << 8) | address;
      this.#request = undefined;
      const isSure = ++this.#unexplainedBytes === 2 || isAfterItsRequest;
      const node = this.#nodes.get(address);
      if (marker === REQUEST && address <= MAX_ADDRESS) {
        if (isSure) this.#unexplainedBytes = 0;
        // What arrives while an answer is still going out was sent before the monitor saw its header.
        if (node?.pixels) this.#request = { node, isSure: isSure && nowMs >= this.#sendingUntilMs };
      } else if (marker === HEADER && node && isSure) {
        this.#reading = {
          node,
          pixels: new Uint8Array(formats[node.format].sizeBytes),
          filledBytes: 0,
          surplus: NOTHING,
        };
        return bytes.subarray(at + 1);
      }
    }
    return NOTHING;
  }

  /** Returns what is left to read. */
  #readPixels(reading: Reading, bytes: Uint8Array, nowMs: number): Uint8Array {
    const { node, pixels } = reading;
    const taken = bytes.subarray(0, pixels.length - reading.filledBytes);
    const rest = Buffer.concat([reading.surplus, bytes.subarray(taken.length)]);
    pixels.set(taken, reading.filledBytes);
    reading.filledBytes += taken.length;
    if (!node.pixels) this.lastReplyMs = nowMs;
    if (!isFull(reading)) return rest;

    // The master does not wait long after a cut frame, so its next exchange may have been counted as pixels.
    const restartAt = this.#lastExchangeIn(pixels);
    if (restartAt !== undefined && rest.length <= 2) {
      // Only what follows can tell, so wait for it.
      reading.surplus = rest;
      return NOTHING;
    }
    const isOverrun = rest.length > 2 && !(isMarker(rest[0]) && (rest[1] ?? 0) <= MAX_ADDRESS);
    if (restartAt !== undefined && isOverrun) {
      this.#giveUp(node, restartAt);
      return Buffer.concat([pixels.subarray(restartAt), rest]);
    }
    this.#deliver(reading, isOverrun);
    return rest;
  }

  #deliver({ node, pixels }: Reading, isOverrun: boolean): void {
    this.#endReading();
    if (!node.pixels) this.#deps.onOutcome({ result: "frame", address: node.address, pixels, isOverrun });
  }

  /** The last, since going back to the first would read a line that is full of them over and over. */
  #lastExchangeIn(pixels: Uint8Array): number | undefined {
    const offsets = [...this.#nodes.keys()]
      .map((address) => asBuffer(pixels).lastIndexOf(Uint8Array.of(REQUEST, address, HEADER, address)))
      .filter((offset) => offset >= 0);
    return offsets.length > 0 ? Math.max(...offsets) : undefined;
  }

  #giveUp({ address, pixels }: Node, filledBytes: number): void {
    this.#endReading();
    if (pixels) return;
    this.#deps.onOutcome(filledBytes > 0 ? { result: "cut", address, filledBytes } : { result: "no-pixels", address });
  }

  #endReading(): void {
    this.#reading = undefined;
    this.#recent = 0;
    this.#unexplainedBytes = 0;
  }

  #answer(node: Node, nowMs: number): void {
    this.#request = undefined;
    const pixels = node.pixels?.();
    if (!pixels) return;
    this.#sendingUntilMs = nowMs + wireTimeMs(pixels.length + 2, this.#timing.baud);
    this.#deps.send(replyFrom(node.address, pixels));
  }
}

const isFull = ({ pixels, filledBytes }: Reading): boolean => filledBytes === pixels.length;

const isMarker = (byte: number | undefined): boolean => byte === REQUEST || byte === HEADER;
