import type { BusConfig } from "./config.ts";

export type BusTimeouts = Omit<BusConfig, "port" | "listenOnly">;

/** How one turn of one camera ended. */
export type PollOutcome =
  // `isOverrun`: more bytes followed than a frame has, so someone else was talking.
  | { result: "frame"; address: number; pixels: Uint8Array; isOverrun: boolean }
  | { result: "cut"; address: number; filledBytes: number }
  | { result: "no-pixels" | "silence" | "noise"; address: number };

export type BusMachineDeps = { send: (bytes: Uint8Array) => void; onOutcome: (outcome: PollOutcome) => void };

/** The protocol's state machine, as bus master or as a passive listener. It does no I/O, and is given the time. */
export type BusMachine = {
  receive(bytes: Uint8Array, nowMs: number): void;
  /** Acts on timeouts, and sends whatever is due. */
  advance(nowMs: number): void;
  /** When `advance` next has something to do, unless bytes come first. */
  wakeAtMs(): number;
  /** When a camera was last heard. */
  readonly lastReplyMs: number;
};
