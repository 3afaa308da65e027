import { type Heartbeat, FrameCounts as ReportedCounts, SiteState as ReportedState } from "#proto/uplink";
import { type SignalStatus, SiteTelemetry } from "../telemetry/site-telemetry.ts";
import type { SiteDetails } from "./enrolments.ts";
import type { StateReport } from "./records.ts";
import type { CameraStatus, FrameTotals, SiteStatus } from "./status.ts";

const COUNTS = ["received", "decoded", "analysed", "recorded", "dropped"] as const;
const NO_FRAMES: FrameTotals = { received: 0, decoded: 0, analysed: 0, recorded: 0, dropped: 0 };
const EMPTY_STATE = ReportedState.create();

/** One site as the centre knows it: from its enrolment, and then from its heartbeats. */
export class SiteEntry {
  readonly id: string;
  readonly telemetry = new SiteTelemetry();
  details: SiteDetails | undefined;
  stateReport: StateReport | undefined;
  isOnline = false;
  lastSeenAtMs: number | undefined;
  /** By the monotonic clock; zero until this process hears from it. */
  heardAtMs = 0;
  #skewMs = 0;
  #storage: SiteStatus["storage"];
  #frames = new Map<string, { reported: ReportedCounts; totals: FrameTotals }>();

  constructor(id: string) {
    this.id = id;
  }

  /** Adds a heartbeat's frame counts to the totals. It is idempotent. */
  count({ skewMs, storage, counts, stateDigest }: Heartbeat): void {
    this.#skewMs = skewMs ?? this.#skewMs;
    this.#storage = storage ?? this.#storage;
    const cameras = this.stateReport?.digest === stateDigest ? this.stateReport.state.cameras : [];
    if (counts.length === 0 || counts.length !== cameras.length) return;
    this.#frames = new Map(
      cameras.map(({ id }, index) => {
        const reported = counts[index] ?? ReportedCounts.create();
        const { reported: before = NO_FRAMES, totals: earlier = NO_FRAMES } = this.#frames.get(id) ?? {};
        const hasRestarted = COUNTS.some((count) => reported[count] < before[count]);
        const totals = { ...earlier };
        for (const count of COUNTS) totals[count] += reported[count] - (hasRestarted ? 0 : before[count]);
        return [id, { reported, totals }];
      }),
    );
  }

  /** `nowMs` is by the monotonic clock. */
  signals(nowMs: number): SignalStatus {
    return this.telemetry.status(this.stateReport?.state.signals, this.isOnline, nowMs);
  }

  view(): SiteStatus {
    const { id, details, isOnline, lastSeenAtMs } = this;
    const state = this.stateReport?.state ?? EMPTY_STATE;
    return {
      id,
      name: (state.name !== id && state.name) || (details?.name ?? id),
      timezone: state.timezone || (details?.timezone ?? "UTC"),
      latitude: state.latitude ?? details?.latitude,
      longitude: state.longitude ?? details?.longitude,
      isOnline,
      lastSeenAtMs,
      clockSkewMs: this.#skewMs,
      version: state.version || undefined,
      arming: state.arming === "disarmed" || state.arming === "maintenance" ? state.arming : "armed",
      maintenanceUntilMs: state.maintenanceUntilMs,
      storage: this.#storage,
      cameras: state.cameras.map(({ hasPan, ...camera }): CameraStatus => {
        const { reported, totals = NO_FRAMES } = this.#frames.get(camera.id) ?? {};
        const isSeen = isOnline && camera.isOnline;
        const framesPerSecond = isSeen && reported && Number.isFinite(reported.perSecond) ? reported.perSecond : 0;
        return { ...camera, isOnline: isSeen, canPan: hasPan, framesPerSecond, frames: totals };
      }),
      displays: state.displays,
      inputCount: state.signals?.inputs.length ?? 0,
      outputCount: state.signals?.outputs.length ?? 0,
    };
  }
}
