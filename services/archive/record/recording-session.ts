import { demand, frames, sightings } from "#lib/contracts/subjects/devices";
import type { EndReason } from "#lib/evidence/journal";
import { jpegWithin } from "#lib/media/display";
import type { Bus } from "#lib/platform/bus/bus";
import { pause } from "#lib/platform/retry";
import type { Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { CameraContext } from "#lib/site/camera";
import type { Frame } from "#proto/frame";
import type { Archive } from "../archive.ts";
import { FrameSelector } from "./frame-selector.ts";
import { fetchPreRoll } from "./pre-roll.ts";
import { type Purpose, Segmenter } from "./segmenter.ts";

/** Half of the one second that a crash may cost; the other half is the disk's. */
const COMMIT_INTERVAL_MS = 500;
const DEMAND_MS = 5000;
/** How long footage waits in memory, after its event, for a disk that takes no writes. */
const PATIENCE_MS = 120_000;

export type Deps = { archive: Archive; bus: Bus; segmentMs: number; makesPreviews: boolean };

/** The recording of one camera for one purpose. It listens to the camera only while it lasts. */
export class RecordingSession {
  /** Resolves once it is all on the disk, or given up. */
  readonly done: Promise<void>;
  readonly #studio: Deps;
  readonly #camera: CameraContext;
  readonly #reel: Segmenter;
  readonly #editor: FrameSelector;
  #endsAtMs = Number.POSITIVE_INFINITY;
  #lastSequence: number | undefined;
  #demandedAtMs = Number.NEGATIVE_INFINITY;

  /** With a `preRollMs` of undefined, it begins at the next frame. */
  constructor(studio: Deps, camera: CameraContext, about: Omit<Purpose, "site" | "camera">, preRollMs?: number) {
    const { archive, segmentMs, makesPreviews } = studio;
    const { site, id, signal, stats: tally, countDrop } = camera;
    this.#studio = studio;
    this.#camera = camera;
    const purpose = { site: site.id, camera: id, ...about };
    const onRecorded = (count: number): void => {
      tally.framesRecorded += count;
    };
    this.#reel = new Segmenter({ archive, purpose, segmentMs, signal, onRecorded, onDropped: countDrop });
    this.#editor = new FrameSelector({
      cause: about.cause,
      makesPreviews,
      shrink: (frame, maxBytes) => jpegWithin(frame, maxBytes).data,
      keep: (item) => this.#reel.add(item),
    });
    this.done = this.#run(about, preRollMs).catch((error: unknown) =>
      camera.log.error({ err: error }, "A recording failed"),
    );
  }

  get isOver(): boolean {
    return monotonicMs() >= this.#endsAtMs;
  }

  /** May be called again, until it is over. */
  endIn(delayMs: number): void {
    this.#endsAtMs = monotonicMs() + delayMs;
  }

  noteCleared(atMs: number): void {
    this.#reel.add({ type: "cleared", atMs });
  }

  async #run({ cause }: Pick<Purpose, "cause">, preRollMs: number | undefined): Promise<void> {
    const { signal } = this.#camera;
    const stopListening = await this.#listen(preRollMs);
    try {
      while (!this.isOver && !signal.aborted) {
        const nextMs = monotonicMs() + COMMIT_INTERVAL_MS;
        this.#demandFullRate();
        this.#editor.chooseKeyPicture(monotonicMs(), false);
        await this.#reel.flush();
        await pause(Math.max(0, nextMs - monotonicMs()), signal);
      }
    } finally {
      await stopListening();
    }
    this.#editor.chooseKeyPicture(monotonicMs(), true);
    await this.#finish(this.isOver || cause === "continuous" ? "finished" : "stopped");
  }

  /** Subscribes before it asks for the pre-roll, so that no frame falls between the two. */
  async #listen(preRollMs: number | undefined): Promise<Stop> {
    const { bus } = this.#studio;
    const { address } = this.#camera;
    let early: (() => void)[] | undefined = [];
    let fetchedUntilMs = Number.NEGATIVE_INFINITY;
    const takeLive = (frame: Frame): void => {
      if (frame.monotonicMs <= fetchedUntilMs) return;
      // Only the first few can overlap, and a gateway that restarts may count from lower.
      fetchedUntilMs = Number.NEGATIVE_INFINITY;
      this.#takeLive(frame);
    };
    const inTurn = (handle: () => void): unknown => (early ? early.push(handle) : handle());
    const stops = [
      bus.subscribe(frames, address, (frame) => inTurn(() => takeLive(frame))),
      bus.subscribe(sightings, address, (sighting) => inTurn(() => this.#editor.sighting(sighting))),
    ];
    this.#demandFullRate();
    if (preRollMs !== undefined) {
      const preRoll = await fetchPreRoll(bus, this.#camera, preRollMs);
      const seen = new Map(preRoll.sightings.map((sighting) => [sighting.monotonicMs, sighting]));
      for (const frame of preRoll.frames) {
        this.#editor.frame(frame);
        const sighting = seen.get(frame.monotonicMs);
        if (sighting) this.#editor.sighting(sighting);
      }
      fetchedUntilMs = preRoll.frames.at(-1)?.monotonicMs ?? fetchedUntilMs;
    }
    for (const handle of early) handle();
    early = undefined;
    return async () => {
      for (const stop of stops) await stop();
    };
  }

  #takeLive(frame: Frame): void {
    const lost = frame.sequence - (this.#lastSequence ?? frame.sequence) - 1;
    if (lost > 0) this.#camera.countDrop("archive-bus", lost);
    this.#lastSequence = frame.sequence;
    this.#editor.frame(frame);
  }

  #demandFullRate(): void {
    const { arming, address } = this.#camera;
    if (arming() === "armed" || monotonicMs() - this.#demandedAtMs < DEMAND_MS / 2) return;
    this.#demandedAtMs = monotonicMs();
    this.#studio.bus.publish(demand, address, { forMs: DEMAND_MS });
  }

  async #finish(reason: EndReason): Promise<void> {
    const { signal } = this.#camera;
    const givesUpAtMs = monotonicMs() + PATIENCE_MS;
    while (!(await this.#reel.flush(reason)) && !signal.aborted && monotonicMs() < givesUpAtMs)
      await pause(1000, signal);
    this.#reel.abandon();
  }
}
