import { CameraReport, type ServiceReport, type StorageReport } from "#proto/report";
import { type CameraState, FrameCounts } from "#proto/uplink";

/** Services report every second. A camera with no report for this long counts as offline. */
const STALE_AFTER_MS = 10_000;
const FORGET_AFTER_MS = 3_600_000;
const RATE_WINDOW_MS = 5000;

type CameraStats = {
  counts: FrameCounts;
  window: { startedAtMs: number; received: number };
  status?: { isOnline: boolean; width: number; height: number; atMs: number };
  hasPan?: boolean;
  motionFallback?: string;
};

/** Adds up the reports of a site's services, across their restarts. */
export class StatsAggregator {
  storage: StorageReport | undefined;
  readonly #cameras = new Map<string, CameraStats>();
  readonly #instances = new Map<string, { atMs: number; cameras: Map<string, CameraReport> }>();

  add({ instance, cameras, storage }: ServiceReport, nowMs: number): void {
    const earlier = this.#instances.get(instance)?.cameras;
    if (!earlier) this.#forgetInstances(nowMs);
    this.#instances.set(instance, { atMs: nowMs, cameras: new Map(cameras.map((now) => [now.camera, now])) });
    this.storage = storage ?? this.storage;

    for (const now of cameras) {
      // A first report may cover time that an earlier uplink has counted.
      const before = earlier ? (earlier.get(now.camera) ?? CameraReport.create()) : now;
      const stats = this.#statsOf(now.camera, nowMs);
      const { counts, window } = stats;
      counts.received += now.framesReceived - before.framesReceived;
      counts.decoded += now.framesDecoded - before.framesDecoded;
      counts.analysed += now.framesAnalysed - before.framesAnalysed;
      counts.recorded += now.framesRecorded - before.framesRecorded;
      counts.dropped += now.framesDropped - before.framesDropped;
      window.received += now.framesReceived - before.framesReceived;
      if (nowMs - window.startedAtMs >= RATE_WINDOW_MS) {
        counts.perSecond = (1000 * window.received) / (nowMs - window.startedAtMs);
        stats.window = { startedAtMs: nowMs, received: 0 };
      }
      stats.hasPan = now.hasPan ?? stats.hasPan;
      stats.motionFallback = now.motionFallback ?? stats.motionFallback;
      const { isOnline, width, height } = now;
      if (isOnline !== undefined) stats.status = { isOnline, width, height, atMs: nowMs };
    }
  }

  countsOf(camera: string): FrameCounts {
    return this.#cameras.get(camera)?.counts ?? FrameCounts.create();
  }

  /** False once the gateway has found that a camera which might have a head has none. */
  hasPan(camera: string): boolean {
    return this.#cameras.get(camera)?.hasPan ?? true;
  }

  statusOf(camera: string, nowMs: number): Pick<CameraState, "isOnline" | "width" | "height" | "motionFallback"> {
    const { isOnline = false, width = 0, height = 0, atMs = 0 } = this.#cameras.get(camera)?.status ?? {};
    const motionFallback = this.#cameras.get(camera)?.motionFallback || undefined;
    return { isOnline: isOnline && nowMs - atMs < STALE_AFTER_MS, width, height, motionFallback };
  }

  #statsOf(camera: string, nowMs: number): CameraStats {
    const stats = this.#cameras.get(camera) ?? {
      counts: FrameCounts.create(),
      window: { startedAtMs: nowMs, received: 0 },
    };
    this.#cameras.set(camera, stats);
    return stats;
  }

  #forgetInstances(nowMs: number): void {
    for (const [instance, { atMs }] of this.#instances) {
      if (nowMs - atMs > FORGET_AFTER_MS) this.#instances.delete(instance);
    }
  }
}
