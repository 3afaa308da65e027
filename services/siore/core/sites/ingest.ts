import { deliver, heartbeat } from "#lib/contracts/subjects/site";
import { type Address, topic } from "#lib/platform/bus/subject";
import { messageOf, UserError } from "#lib/platform/errors";
import type { Service } from "#lib/platform/service/service";
import { monotonicMs } from "#lib/platform/time";
import type { Heartbeat, HeartbeatReply } from "#proto/uplink";
import type { Alarms } from "../alarms/alarms.ts";
import { SiteConditions } from "./conditions.ts";
import type { SiteRecords } from "./records.ts";
import type { SiteRegistry } from "./registry.ts";
import type { SiteEntry } from "./site-entry.ts";
import { tidyState } from "./tidy-state.ts";

const SKEW_WORTH_TELLING_MS = 5000;

type Caller = { conditions: SiteConditions; isBeating: boolean; isSkewed: boolean };

type Deps = { alarms: Alarms; roster: SiteRegistry; records: SiteRecords; hasReplicas: boolean };

/** Answers the sites' deliveries and heartbeats. The hub has made sure that a subject's site is its sender. */
export function receiveSites(
  { bus, log, config, onStop }: Pick<Service, "bus" | "log" | "config" | "onStop">,
  { alarms, roster, records, hasReplicas }: Deps,
): void {
  const callers = new Map<string, Caller>();

  function callerAt(site: string): Caller {
    if (roster.isRevoked(site)) throw new UserError(`Site ${site} is revoked. Enrol it again.`, "forbidden");
    const caller = callers.get(site) ?? {
      conditions: new SiteConditions(site, alarms, records, log),
      isBeating: false,
      isSkewed: false,
    };
    callers.set(site, caller);
    return caller;
  }

  function hear(site: string, beat: Heartbeat): SiteEntry {
    const statement = beat.state && { state: tidyState(beat.state), digest: beat.stateDigest };
    return roster.hear(site, beat, statement, { monotonicMs: monotonicMs(), wallMs: Date.now() });
  }

  async function answer(beat: Heartbeat, { site }: Address): Promise<HeartbeatReply> {
    const caller = callerAt(site);
    const heardAtMs = Date.now();
    const { statement } = hear(site, beat);
    if (caller.isBeating) throw new UserError("The last heartbeat is still being stored.", "too-many");
    caller.isBeating = true;
    try {
      const isSkewed = Math.abs(beat.skewMs ?? 0) > SKEW_WORTH_TELLING_MS;
      if (isSkewed && !caller.isSkewed)
        log.warn(`The clock at site ${site} is off by ${Math.round((beat.skewMs ?? 0) / 1000)} s. Give it NTP.`);
      caller.isSkewed = isSkewed;
      if (beat.state && statement) await records.setStatement(site, statement, site === config.site?.id);
      const mark = await caller.conditions.mark(beat.lastMark);
      if (mark === beat.lastMark && statement?.digest === beat.stateDigest) {
        await caller.conditions.reconcile(mark, statement.state.standingConditionIds);
      }
      // The site takes the time to be that of the middle of the round trip.
      return { clockMs: (heardAtMs + Date.now()) / 2, mark, stateDigest: statement?.digest ?? 0 };
    } finally {
      caller.isBeating = false;
    }
  }

  function overhear(beat: Heartbeat, { site }: Address): void {
    if (roster.isRevoked(site)) return;
    const member = hear(site, beat);
    if (member.statement?.digest === beat.stateDigest) return;
    records.statementOf(site).then(
      (stored) => stored?.digest === beat.stateDigest && roster.restate(member, stored),
      (error: unknown) => log.debug(`Could not read the state of site ${site}: ${messageOf(error)}`),
    );
  }

  onStop(
    bus.serve(deliver, {}, async (delivery, { site }) => ({ mark: await callerAt(site).conditions.commit(delivery) })),
  );
  onStop(bus.serve(heartbeat, {}, answer));
  // One replica answers each heartbeat, but all must hear it.
  if (hasReplicas) onStop(bus.subscribe(topic(heartbeat.route, heartbeat.name, heartbeat.request), {}, overhear));
}
