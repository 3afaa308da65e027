import { randomUUID } from "node:crypto";
import { ping, THE_CENTRE } from "#lib/contracts/subjects/services";
import type { Bus } from "#lib/platform/bus/bus";
import { repeat } from "#lib/platform/retry";
import {
  describeFault,
  NATS_SOURCE,
  type ServiceHealth,
  ServiceMonitor,
  watchServices,
} from "#lib/platform/service/monitor";
import { serviceNames } from "#lib/platform/service/names";
import type { Service } from "#lib/platform/service/service";
import type { Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { Condition } from "#proto/condition";
import type { Alarms } from "../alarms/alarm-service.ts";
import type { LeaderTask } from "../store/leadership.ts";
import type { Fleet } from "./fleet.ts";

const KIND = "service-fault";
const POLL_EVERY_MS = 500;
const CENTRE_SOURCES = [...serviceNames.filter((name) => name !== "uplink" && name !== "bus-gateway"), NATS_SOURCE];

const PING_EVERY_MS = 5000;
const PING_TIMEOUT_MS = 2000;
/** Until then, the site may only be starting. */
const SITE_STARTS_WITHIN_MS = 24_000;
/**
 * Distinguishes the conditions that the centre raises about an uplink from those that the uplink raises about itself.
 */
const UPLINK_ID_PREFIX = "uplink-down:";

/**
 * Returns the leader task that raises `service-fault` for what no site can report: the centre's own services, and a
 * site's uplink that stays down. Every replica listens all along, so that a new leader knows what the last one did.
 */
export function watchServiceFaults(service: Service, alarms: Alarms, fleet: Fleet): LeaderTask {
  const { bus, config, log, onStop } = service;
  // The uplink of a site in the centre's own file reports the services that they share.
  const sources = config.site ? ["siore"] : CENTRE_SOURCES;
  const expected = service.expectedServices.filter((name) => sources.includes(name));
  const health = new Map<string, ServiceHealth>();
  /** Kept until stored, so that a fault that passes while the database is away is still reported. */
  const unreported = new Map<string, string>();
  let isLeading = false;

  onStop(
    watchServices(bus, THE_CENTRE.site, new ServiceMonitor({ expected, hasReplicas: true }), (healthOf) => {
      for (const source of sources) {
        const now = healthOf(source);
        health.set(source, now);
        if (isLeading && now.state === "faulty" && !unreported.has(source)) unreported.set(source, now.reason);
      }
    }),
  );

  return (signal) => {
    isLeading = true;
    signal.addEventListener("abort", () => {
      isLeading = false;
      unreported.clear();
    });
    const centre = new StandingFaults(alarms, THE_CENTRE.site);
    async function reportCentre(): Promise<void> {
      for (const source of sources) {
        if (signal.aborted || service.signal.aborted) return;
        const reason = unreported.get(source);
        if (reason) await centre.raise(source, describeFault("centre", source, reason));
        else if (health.get(source)?.state === "working") await centre.clear(source);
        if (reason) unreported.delete(source);
      }
    }
    void repeat(reportCentre, { what: "report the centre's services", everyMs: POLL_EVERY_MS, signal, log });
    const uplinks = watchUplinks(bus, alarms, fleet);
    signal.addEventListener("abort", uplinks.stop);
    void repeat(uplinks.report, { what: "report the sites' uplinks", everyMs: POLL_EVERY_MS, signal, log });
  };
}

/** A site that sends no heartbeat, though its gateway answers, has lost its uplink and not its link. */
function watchUplinks(bus: Bus, alarms: Alarms, fleet: Fleet): { report: () => Promise<void>; stop: Stop } {
  /** Those that are offline, or not yet looked at in this term. */
  const suspects = new Map<string, { faults: StandingFaults; pingDueAtMs: number }>();
  const suspect = (site: string): void => {
    if (!suspects.has(site))
      suspects.set(site, { faults: new StandingFaults(alarms, site, UPLINK_ID_PREFIX), pingDueAtMs: 0 });
  };
  const isOffline = (site: string): boolean => fleet.site(site)?.isOnline === false;
  const ask = (site: string, key: string) =>
    bus.request(ping, { site, key }, {}, PING_TIMEOUT_MS).catch(() => undefined);

  async function check(site: string, faults: StandingFaults): Promise<void> {
    // In this order, so that a link which comes back between the two is not taken for a fault.
    const gateway = await ask(site, "bus-gateway");
    if (!gateway || gateway.uptimeMs < SITE_STARTS_WITHIN_MS || (await ask(site, "uplink"))) return;
    if (isOffline(site))
      await faults.raise("uplink", describeFault("site", "uplink", "is not running, though the link is up"));
  }

  async function report(): Promise<void> {
    for (const [site, { faults }] of suspects) {
      if (isOffline(site)) continue;
      await faults.clear("uplink");
      if (!isOffline(site)) suspects.delete(site);
    }
    const due = [...suspects].filter(([, { pingDueAtMs }]) => pingDueAtMs <= monotonicMs());
    for (const [, each] of due) each.pingDueAtMs = monotonicMs() + PING_EVERY_MS;
    await Promise.all(due.map(([site, { faults }]) => check(site, faults)));
  }

  for (const { id } of fleet.sites()) suspect(id);
  return { report, stop: fleet.onChange((site) => isOffline(site) && suspect(site)) };
}

/** The service faults that the centre has raised for one site. Only a change costs a query. */
class StandingFaults {
  readonly #alarms: Alarms;
  readonly #site: string;
  readonly #idPrefix: string;
  readonly #isStanding = new Map<string, boolean>();

  constructor(alarms: Alarms, site: string, idPrefix = "") {
    this.#alarms = alarms;
    this.#site = site;
    this.#idPrefix = idPrefix;
  }

  async raise(source: string, text: string): Promise<void> {
    if (this.#isStanding.get(source)) return;
    this.#isStanding.delete(source);
    if ((await this.#find(source)).length === 0) {
      const id = this.#idPrefix + randomUUID();
      const raised = Condition.create({ id, kind: KIND, source, text, raisedAtMs: Date.now() });
      await this.#alarms.service.report(this.#site, raised);
    }
    this.#isStanding.set(source, true);
  }

  async clear(source: string): Promise<void> {
    if (this.#isStanding.get(source) === false) return;
    this.#isStanding.delete(source);
    for (const condition of await this.#find(source)) {
      await this.#alarms.service.clearCondition(this.#site, condition);
    }
    this.#isStanding.set(source, false);
  }

  async #find(source: string): Promise<Condition[]> {
    const standing = await this.#alarms.search.standingConditions(this.#site);
    return standing.filter(
      (each) => each.kind === KIND && each.source === source && each.id.startsWith(this.#idPrefix),
    );
  }
}
