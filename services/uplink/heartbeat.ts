import { createHash } from "node:crypto";
import type { SiteConfig } from "#lib/contracts/config/site";
import { HEARTBEAT_INTERVAL_MS, heartbeat } from "#lib/contracts/subjects/site";
import { messageOf, UserError } from "#lib/platform/errors";
import type { Notify } from "#lib/platform/notify";
import { backoffMs } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import { monotonicMs } from "#lib/platform/time";
import { describeSite } from "#lib/site/describe";
import type { SiteContext } from "#lib/site/site";
import type { Condition } from "#proto/condition";
import { SiteState } from "#proto/uplink";
import type { CentreClock } from "./centre-clock.ts";
import { FAILURES_BEFORE_WARNING } from "./outbox/forward.ts";
import type { Outbox } from "./outbox/outbox.ts";
import type { StatsAggregator } from "./stats-aggregator.ts";
import type { SiteTelemetry } from "./telemetry.ts";

export function siteStateOf(
  config: SiteConfig,
  site: SiteContext,
  stats: StatsAggregator,
  standing: Condition[],
): SiteState {
  const arming = site.arming();
  const { maintenance } = site.settings.site();
  const described = describeSite(config);
  return {
    ...described,
    arming,
    maintenanceUntilMs: maintenance && arming === "maintenance" ? Date.parse(maintenance.until) : undefined,
    cameras: described.cameras.map((camera) => ({
      ...camera,
      hasPan: camera.hasPan && stats.hasPan(camera.id),
      isArmed: site.settings.camera(camera.id).armed,
      ...stats.statusOf(camera.id, monotonicMs()),
    })),
    standingConditionIds: standing.map(({ id }) => id),
  };
}

function digestOf(state: SiteState): number {
  return createHash("sha256").update(SiteState.encode(state).finish()).digest().readUInt32BE();
}

/** How often the state is checked for a change. A site in the same file as its centre sends a heartbeat this often. */
const POLL_INTERVAL_MS = 1000;
/** A larger site sends its counts less often, and so needs no more of the link. */
const CAMERAS_PER_HEARTBEAT = 8;

type Deps = {
  site: string;
  outbox: Outbox;
  clock: CentreClock;
  stats: StatsAggregator;
  /** Absent at a site with no inputs or outputs. */
  telemetry: SiteTelemetry | undefined;
  state: () => SiteState;
  /** Notified when the state may have changed. */
  changed: Notify;
  onAnswer: () => void;
};

/**
 * Sends a heartbeat at each interval, and whenever the state or a value changes, until the service stops. The state itself goes
 * only when the centre lacks its digest.
 */
export async function sendHeartbeats({ bus, config, log, signal }: Service, deps: Deps): Promise<void> {
  const { site, outbox, clock, stats, telemetry, changed } = deps;
  const isLocal = config.centre !== undefined;
  let centreDigest: number | undefined;
  let heartbeatDueMs = 0;
  let countsDueMs = 0;
  let failures = 0;

  async function send(state: SiteState, stateDigest: number): Promise<void> {
    const askedAtMs = monotonicMs();
    const { skewMs } = clock;
    const hasCounts = isLocal || askedAtMs >= countsDueMs;
    const values = telemetry?.encode(askedAtMs, skewMs);
    const reply = await bus.request(
      heartbeat,
      { site },
      {
        skewMs,
        lastMark: outbox.lastMark,
        backlog: outbox.backlog,
        stateDigest,
        state: stateDigest === centreDigest ? undefined : state,
        counts: hasCounts ? state.cameras.map(({ id }) => stats.countsOf(id)) : [],
        storage: stats.storage,
        telemetry: values?.telemetry,
      },
    );
    clock.measure(reply.clockMs, askedAtMs);
    outbox.confirm(reply.mark);
    values?.confirm(reply.telemetryVersion);
    centreDigest = reply.stateDigest;
    // The first heartbeat could not carry the skew, so another follows it.
    heartbeatDueMs = isLocal || skewMs === undefined ? 0 : askedAtMs + HEARTBEAT_INTERVAL_MS;
    if (hasCounts)
      countsDueMs = askedAtMs + HEARTBEAT_INTERVAL_MS * Math.ceil(state.cameras.length / CAMERAS_PER_HEARTBEAT);
  }

  while (!signal.aborted) {
    const state = deps.state();
    const digest = digestOf(state);
    try {
      const nowMs = monotonicMs();
      if (digest !== centreDigest || nowMs >= heartbeatDueMs || telemetry?.isDue(nowMs, clock.skewMs)) {
        await send(state, digest);
        if (failures > FAILURES_BEFORE_WARNING) log.info("The centre answers again");
        failures = 0;
        deps.onAnswer();
      }
    } catch (error) {
      // The link and the centre fail with a UserError. Anything else is a fault of this service.
      if (!(error instanceof UserError)) throw error;
      if (failures++ === FAILURES_BEFORE_WARNING && !signal.aborted)
        log.warn(`The centre is out of reach; keeping its alarms. ${messageOf(error)}`);
    }
    await changed.wait(failures > 0 ? backoffMs(failures, { maxMs: POLL_INTERVAL_MS }) : POLL_INTERVAL_MS, signal);
  }
}
