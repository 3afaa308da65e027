import type { Cause, VideoStream } from "#lib/evidence/journal";
import type { Frame } from "#proto/frame";
import type { SegmentItem } from "./items.ts";
import type { Handover } from "./segmenter.ts";
import { GroupOfPictures, STREAM_SILENCE_MS, StreamGate, SubstreamStandby } from "./stream-gate.ts";
import { streamOf, type VideoFrame } from "./video-chunks.ts";

/** A late sighting or person view may name a frame this old. */
const HISTORY_MS = 8000;
const MAX_HISTORY_GROUPS = 500;
/** The sub-stream is far cheaper to decode, and is used if it has a frame this near. */
const NEAR_MS = 250;

/** Lets continuous recording pause while an event's recording stores the same frames. */
export type EventCover = {
  current: () => Handover | undefined;
  /** Undefined withdraws a handover that has not been made yet. */
  handOver: (handover: Handover | undefined) => void;
};

export type VideoSelectorOptions = {
  cause: Cause;
  /** Otherwise the sub-stream is stored only while the main stream has failed. */
  keepsSubstream: boolean;
  cover?: EventCover;
  keep: (item: SegmentItem) => boolean;
};

/** Selects the H.264 and H.265 frames that a recording session stores, and remembers the last few seconds of them. */
export class VideoSelector {
  readonly #options: VideoSelectorOptions;
  readonly #gates = { main: new StreamGate(), sub: new StreamGate() };
  readonly #standby = new SubstreamStandby();
  readonly #history: Record<VideoStream, GroupOfPictures[]> = { main: [], sub: [] };
  readonly #groupOf = new WeakMap<Frame, VideoFrame[]>();
  #isPaused = false;

  constructor(options: VideoSelectorOptions) {
    this.#options = options;
  }

  get hasGaps(): boolean {
    return this.#gates.main.hasGaps;
  }

  /** Returns the frame if it can be decoded. With `isWanted` false it is dropped, and so is the rest of its group. */
  add(received: VideoFrame, isWanted: boolean): VideoFrame | undefined {
    const stream = streamOf(received);
    if (stream === "main") this.#standby.noteMain(received.monotonicMs);
    const gate = this.#gates[stream];
    if (!isWanted) return void gate.close();
    const frame = gate.pass(received);
    if (!frame) return undefined;
    this.#remember(frame);
    if (!this.#toStore(frame).every((each) => this.#options.keep({ type: "frame", frame: each }))) gate.close();
    return frame;
  }

  hasSubstreamAt(atMs: number): boolean {
    const lastMs = this.#history.sub.at(-1)?.frames.at(-1)?.monotonicMs ?? Number.NEGATIVE_INFINITY;
    return atMs - lastMs < STREAM_SILENCE_MS;
  }

  nearest(atMs: number): VideoFrame | undefined {
    const distanceMs = (frame?: Frame): number => Math.abs((frame?.monotonicMs ?? Number.POSITIVE_INFINITY) - atMs);
    const nearestOf = (stream: VideoStream): VideoFrame | undefined => {
      let found: VideoFrame | undefined;
      for (const { frames } of this.#history[stream])
        for (const frame of frames) {
          // The leading frames of an open group need the group before it too.
          const isLeading = frame.monotonicMs < (frames[0]?.monotonicMs ?? 0);
          if (!isLeading && distanceMs(frame) < distanceMs(found)) found = frame;
        }
      return found;
    };
    const [main, sub] = [nearestOf("main"), nearestOf("sub")];
    return distanceMs(sub) <= Math.max(NEAR_MS, distanceMs(main)) ? sub : main;
  }

  /** What a decoder needs to show a frame that `add` or `nearest` returned: its group, as far as that frame. */
  framesUpTo(frame: VideoFrame): VideoFrame[] {
    const group = this.#groupOf.get(frame) ?? [];
    return group.slice(0, group.indexOf(frame) + 1);
  }

  #remember(frame: VideoFrame): void {
    const groups = this.#history[streamOf(frame)];
    if (frame.sample.isKeyFrame) groups.push(new GroupOfPictures());
    const group = groups.at(-1);
    group?.add(frame);
    this.#groupOf.set(frame, group?.frames ?? []);
    const spanMs = this.#options.cause === "continuous" ? 0 : HISTORY_MS;
    const isSpare = (next: GroupOfPictures): boolean =>
      Math.abs(frame.monotonicMs - (next.frames[0]?.monotonicMs ?? 0)) >= spanMs;
    while (groups[1] && (isSpare(groups[1]) || groups.length > MAX_HISTORY_GROUPS)) groups.shift();
  }

  #toStore(frame: VideoFrame): VideoFrame[] {
    const { keepsSubstream, cover } = this.#options;
    if (streamOf(frame) === "sub") return keepsSubstream ? [frame] : this.#standby.add(frame);
    const handover = cover?.current();
    const wasPaused = this.#isPaused;
    this.#isPaused = handover !== undefined;
    if (wasPaused !== this.#isPaused) cover?.handOver(handover);
    if (this.#isPaused) return [];
    // It resumes from the last key frame.
    return wasPaused ? this.framesUpTo(frame) : [frame];
  }
}
