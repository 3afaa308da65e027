import { demand, frames, picture, sightings } from "#lib/contracts/subjects/devices";
import type { EndReason, VideoStream } from "#lib/evidence/journal";
import { jpegWithin } from "#lib/media/display";
import type { Bus } from "#lib/platform/bus/bus";
import { pause } from "#lib/platform/retry";
import type { Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { CameraContext } from "#lib/site/camera";
import { PictureFormat } from "#proto/capture";
import type { Sighting } from "#proto/detection";
import type { Frame } from "#proto/frame";
import type { Archive } from "../archive.ts";
import { FrameSelector } from "./frame-selector.ts";
import { fetchPreRoll } from "./pre-roll.ts";
import { type Handover, Segmenter, type SessionMetadata } from "./segmenter.ts";
import { streamOf } from "./video-chunks.ts";

/** A crash may lose one second of footage. This interval is half of that, and the disk's latency is the other half. */
const COMMIT_INTERVAL_MS = 500;
const DEMAND_MS = 5000;
const PREVIEW_TIMEOUT_MS = 3000;
const MAX_REORDER_MS = 2000;
/** How long after its event footage stays in memory while the disk refuses writes. */
const MAX_DISK_WAIT_MS = 120_000;

export type RecordingDeps = { archive: Archive; bus: Bus; segmentMs: number; makesPreviews: boolean };

export type SessionOptions = { preRollMs?: number; coveredBy?: () => Handover | undefined };

/** Records one camera for one cause, from pre-roll to post-roll. It subscribes to the camera only while it runs. */
export class RecordingSession {
  /** Resolves once all of the footage is on the disk, or has been dropped. */
  readonly done: Promise<void>;
  readonly #deps: RecordingDeps;
  readonly #camera: CameraContext;
  readonly #segmenter: Segmenter;
  readonly #selector: FrameSelector;
  #endsAtMs = Number.POSITIVE_INFINITY;
  readonly #lastSequences = new Map<VideoStream, number>();
  #demandedAtMs = Number.NEGATIVE_INFINITY;

  /**
   * With a `preRollMs` of undefined, it begins at the next frame. It stores no video while `coveredBy` names another
   * recording that does.
   */
  constructor(
    deps: RecordingDeps,
    camera: CameraContext,
    trigger: Omit<SessionMetadata, "site" | "camera">,
    { preRollMs, coveredBy }: SessionOptions = {},
  ) {
    const { archive, segmentMs, makesPreviews } = deps;
    const { site, id, signal, stats, countDrop } = camera;
    this.#deps = deps;
    this.#camera = camera;
    const metadata = { site: site.id, camera: id, ...trigger };
    const onRecorded = (count: number): void => {
      stats.framesRecorded += count;
    };
    this.#segmenter = new Segmenter({ archive, metadata, segmentMs, signal, onRecorded, onDropped: countDrop });
    this.#selector = new FrameSelector({
      cause: trigger.cause,
      makesPreviews,
      cover: coveredBy && { current: coveredBy, handOver: (handover) => this.#segmenter.handOver(handover) },
      fetchPreview: async (atMonotonicMs, maxBytes) => {
        const request = { format: PictureFormat.JPEG, afterSequence: 0, maxBytes, atMonotonicMs };
        const reply = await deps.bus.request(picture, camera.address, request, PREVIEW_TIMEOUT_MS);
        return {
          frame: { capturedAtMs: reply.capturedAtMs, monotonicMs: reply.monotonicMs ?? atMonotonicMs },
          jpeg: reply.data,
        };
      },
      shrink: (frame, maxBytes) => jpegWithin(frame, maxBytes).data,
      keep: (item) => this.#segmenter.add(item),
    });
    this.done = this.#run(trigger, preRollMs).catch((error: unknown) =>
      camera.log.error({ err: error }, "A recording failed"),
    );
  }

  get isOver(): boolean {
    return monotonicMs() >= this.#endsAtMs;
  }

  /** Where its video begins, for as long as it is storing every frame since. */
  get cover(): Handover | undefined {
    return this.isOver || !this.#selector.isUnbroken ? undefined : this.#segmenter.firstVideo;
  }

  /** Sets the end of the session. It may be moved by calling this again, until the session is over. */
  endIn(delayMs: number): void {
    this.#endsAtMs = monotonicMs() + delayMs;
  }

  noteCleared(atMs: number): void {
    this.#segmenter.add({ type: "cleared", atMs });
  }

  async #run({ cause }: Pick<SessionMetadata, "cause">, preRollMs: number | undefined): Promise<void> {
    const { signal } = this.#camera;
    const unsubscribe = await this.#subscribe(preRollMs);
    try {
      while (!this.isOver && !signal.aborted) {
        const nextMs = monotonicMs() + COMMIT_INTERVAL_MS;
        this.#demandFullRate();
        this.#selector.chooseKeyPicture(monotonicMs(), false);
        await this.#segmenter.flush();
        await pause(Math.max(0, nextMs - monotonicMs()), signal);
      }
    } finally {
      await unsubscribe();
    }
    await this.#addLastPictures();
    await this.#finish(this.isOver || cause === "continuous" ? "finished" : "stopped");
  }

  /** The footage is committed first, so that it never waits for a picture to be decoded. */
  async #addLastPictures(): Promise<void> {
    this.#selector.chooseKeyPicture(monotonicMs(), true);
    if (!this.#selector.isDecoding) return;
    await this.#segmenter.flush();
    await this.#selector.settled();
    this.#selector.chooseKeyPicture(monotonicMs(), true);
    await this.#selector.settled();
  }

  /** Subscribes before it asks for the pre-roll, so that no frame falls between the two. */
  async #subscribe(preRollMs: number | undefined): Promise<Stop> {
    const { bus } = this.#deps;
    const { address } = this.#camera;
    let deferred: (() => void)[] | undefined = [];
    const lastFetched = new Map<VideoStream, Frame>();
    const deduplicate = (frame: Frame): void => {
      const last = lastFetched.get(streamOf(frame));
      // Video's times are out of order where it has B-frames.
      if (
        last &&
        (frame.sample
          ? frame.sequence <= last.sequence && frame.monotonicMs < last.monotonicMs + MAX_REORDER_MS
          : frame.monotonicMs <= last.monotonicMs)
      )
        return;
      // Only the first few can overlap, and a gateway that restarts may count from lower.
      lastFetched.delete(streamOf(frame));
      this.#addLiveFrame(frame);
    };
    const afterPreRoll = (handle: () => void): unknown => (deferred ? deferred.push(handle) : handle());
    const stops = [
      bus.subscribe(frames, address, (frame) => afterPreRoll(() => deduplicate(frame))),
      bus.subscribe(sightings, address, (sighting) => afterPreRoll(() => this.#selector.sighting(sighting))),
    ];
    this.#demandFullRate();
    if (preRollMs !== undefined) {
      const preRoll = await fetchPreRoll(bus, this.#camera, preRollMs);
      const unseen = [...preRoll.sightings];
      for (const frame of preRoll.frames) {
        this.#selector.frame(frame);
        lastFetched.set(streamOf(frame), frame);
        // A sighting follows its frame, which in video may be of the other stream, or be decoded later.
        const seenMs = frame.monotonicMs - (frame.sample ? MAX_REORDER_MS : 0);
        while (unseen[0] && unseen[0].monotonicMs <= seenMs) this.#selector.sighting(unseen.shift() as Sighting);
      }
      for (const sighting of unseen) this.#selector.sighting(sighting);
    }
    for (const handle of deferred) handle();
    deferred = undefined;
    return async () => {
      for (const stop of stops) await stop();
    };
  }

  #addLiveFrame(frame: Frame): void {
    const lost = frame.sequence - (this.#lastSequences.get(streamOf(frame)) ?? frame.sequence) - 1;
    if (lost > 0) this.#camera.countDrop("archive-bus", lost);
    this.#lastSequences.set(streamOf(frame), frame.sequence);
    this.#selector.frame(frame);
  }

  #demandFullRate(): void {
    const { arming, address } = this.#camera;
    if (arming() === "armed" || monotonicMs() - this.#demandedAtMs < DEMAND_MS / 2) return;
    this.#demandedAtMs = monotonicMs();
    this.#deps.bus.publish(demand, address, { forMs: DEMAND_MS });
  }

  async #finish(reason: EndReason): Promise<void> {
    const { signal } = this.#camera;
    const givesUpAtMs = monotonicMs() + MAX_DISK_WAIT_MS;
    while (!(await this.#segmenter.flush(reason)) && !signal.aborted && monotonicMs() < givesUpAtMs)
      await pause(1000, signal);
    this.#segmenter.abandon();
  }
}
