import { randomUUID } from "node:crypto";
import { setMaxListeners } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Config } from "#lib/contracts/config/config";
import { Bus } from "#lib/platform/bus/bus";
import { endpointOf } from "#lib/platform/listen";
import { Notify } from "#lib/platform/notify";
import { pause } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import { machineClocks } from "#lib/site/site-time";
import { Condition } from "#proto/condition";
import { FrameCounts, SiteState } from "#proto/uplink";
import { CentreClock } from "#services/uplink/centre-clock";
import { sendHeartbeats } from "#services/uplink/heartbeat";
import { forwardOutbox } from "#services/uplink/outbox/forward";
import { Outbox } from "#services/uplink/outbox/outbox";
import { StatsAggregator } from "#services/uplink/stats-aggregator";
import { enrolBehindProxy } from "#testing/fleet";
import { silentLog, startRigFrom } from "#testing/rig";
import { cleanUpLater, scratchFolder } from "#testing/scratch";
import type { WanProxy } from "#testing/wan-proxy";
import { readCredentials } from "../../cli/site/credentials-file.ts";
import { enrolSites } from "../../cli/site/enrol.ts";
import { dialAsLeaf } from "./light-leaf.ts";

export const CAMERAS = Array.from({ length: 8 }, (_, index) => `camera-${index + 1}`);

/** Sites that run uplink's own heartbeat and outbox. The first `realCount` have a real leaf server, behind a link. */
export async function startSites(centre: Config, count: number, realCount: number) {
  const stopping = new AbortController();
  const { signal } = stopping;
  setMaxListeners(0, signal);
  const ids = Array.from({ length: count }, (_, index) => `site-${String(index).padStart(5, "0")}`);
  const [sites, links, disconnects] = [[] as ReturnType<typeof runSite>[], [] as WanProxy[], [] as (() => void)[]];
  let isLinkUp = true;

  for (const id of ids.slice(0, realCount)) {
    const { file, link } = await enrolBehindProxy(centre, id);
    links.push(link);
    sites.push(runSite(id, (await startRigFrom(file)).bus, signal));
  }
  const root = scratchFolder();
  cleanUpLater(() => stopping.abort());
  const light = ids.slice(realCount).map((id) => ({ id, folder: join(root, id) }));
  await enrolSites(centre, light);
  const hub = endpointOf(centre.centre?.leaves ?? "");
  for (const { id, folder } of light) {
    const credentials = {
      login: readCredentials(join(folder, "site.creds"), id),
      authority: readFileSync(join(folder, "centre.pem"), "utf8"),
    };
    const { connection, disconnect } = dialAsLeaf({ name: id, hub, ...credentials, isLinkUp: () => isLinkUp, signal });
    disconnects.push(disconnect);
    sites.push(runSite(id, new Bus(connection, silentLog), signal));
    await pause(0);
  }

  return {
    sites,
    links,
    cutAll() {
      isLinkUp = false;
      for (const cut of [...disconnects, ...links.map((link) => link.cut)]) cut();
    },
    restoreAll() {
      isLinkUp = true;
      for (const link of links) link.restore();
    },
  };
}

function runSite(site: string, bus: Bus, stopping: AbortSignal) {
  // Its own, since adding a listener to a signal that has thousands is slow.
  const signal = AbortSignal.any([stopping]);
  const service = { bus, signal, log: silentLog, config: {} } as Service;
  const [outbox, clock, work] = [new Outbox(), new CentreClock(machineClocks()), new Notify()];
  const cameras = CAMERAS.map((id) => ({
    id,
    name: id,
    driver: "rs485",
    isOnline: true,
    isArmed: true,
    width: 320,
    height: 240,
  }));
  const described = SiteState.create({ name: site, timezone: "America/Sao_Paulo", arming: "armed", cameras });
  const state = () => ({ ...described, standingConditionIds: outbox.standing.map(({ id }) => id) });
  const stats = new StatsAggregator();
  stats.countsOf = () => {
    const frames = Math.floor(Date.now() / 200) % 1e8;
    return FrameCounts.create({ received: frames, decoded: frames, analysed: frames, perSecond: 5 });
  };
  const running = { id: site, outbox, answeredAtMs: 0, visit };
  const onAnswer = () => {
    running.answeredAtMs = Date.now();
    work.notify();
  };
  void forwardOutbox(service, { site, outbox, clock, work });
  void sendHeartbeats(service, { site, outbox, clock, stats, state, changed: new Notify(), onAnswer });

  /** Raises an intrusion, and returns the function that clears it. */
  function visit(camera: string) {
    const enqueue = (event: Condition) => outbox.add(event, clock.stamp()) && work.notify();
    const condition = Condition.create({
      id: randomUUID(),
      kind: "intrusion",
      source: camera,
      camera,
      text: "Someone is in view",
      raisedAtMs: Date.now(),
    });
    enqueue(condition);
    return () => enqueue({ ...condition, clearedAtMs: Date.now() });
  }
  return running;
}
