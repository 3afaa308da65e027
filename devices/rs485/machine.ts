import type { BusConfig } from "./config.ts";

export type Timing = Omit<BusConfig, "port" | "listenOnly">;

/** How one turn of one camera ended. */
export type Outcome =
  // `isOverrun`: more bytes followed than a frame has, so someone else was talking.
  | { result: "frame"; address: number; pixels: Uint8Array; isOverrun: boolean }
  | { result: "cut"; address: number; filledBytes: number }
  | { result: "no-pixels" | "silence" | "noise"; address: number };

export type Rim = { send: (bytes: Uint8Array) => void; onOutcome: (outcome: Outcome) => void };

/** Runs a bus, as its master or as a listener. It knows neither a port nor a clock. */
export type BusMachine = {
  receive(bytes: Uint8Array, nowMs: number): void;
  /** Acts on timeouts, and sends whatever is due. */
  advance(nowMs: number): void;
  /** When `advance` next has something to do, unless bytes come first. */
  wakeAtMs(): number;
  /** When a camera was last heard. */
  readonly lastReplyMs: number;
};
