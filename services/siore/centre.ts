import { hostname } from "node:os";
import type { CentreConfig } from "#lib/contracts/config/centre";
import { endpointOf, formatEndpoint } from "#lib/platform/listen";
import { repeat } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import { Access } from "./core/access/access.ts";
import { type Alarms, openAlarms } from "./core/alarms/alarms.ts";
import type { Commands } from "./core/commands.ts";
import type { Destinations } from "./core/delivery/destinations.ts";
import type { Fault } from "./core/self-check/outage.ts";
import type { Fleet } from "./core/sites/fleet.ts";
import { type Duty, electLeader } from "./core/store/leadership.ts";
import type { Store } from "./core/store/store.ts";
import type { LiveViews } from "./media/live/live-views.ts";
import type { Recordings } from "./media/recordings/recordings.ts";
import type { TaskLog } from "./northbound/tmf642/task-log.ts";

/** What every part of siore stands on. */
export type Core = {
  service: Service;
  config: CentreConfig;
  /** For links; no slash at its end. */
  publicUrl: string;
  store: Store;
  alarms: Alarms;
  access: Access;
  whileLeading: (duty: Duty) => void;
};

/** All of siore, as its interfaces to the NOC see it. */
export type Centre = Core & {
  fleet: Fleet;
  commands: Commands;
  live: LiveViews;
  recordings: Recordings;
  destinations: Destinations;
  tmfTasks: TaskLog;
  /** Why an alarm would not get through now, if it would not. */
  fault: () => Fault | undefined;
};

const SETTLE_EVERY_MS = 500;
const POLL_REPLICAS_EVERY_MS = 100;

export async function openCore(service: Service, config: CentreConfig, store: Store): Promise<Core> {
  const { log, signal, onStop } = service;
  const alarms = await openAlarms(store, config.alarms);
  const access = await Access.open(store, process.env);
  const { whileLeading, stop } = await electLeader(store, log);
  onStop(stop);

  whileLeading(
    (term) =>
      void repeat(() => alarms.book.settleDue(), {
        what: "escalate alarms",
        everyMs: SETTLE_EVERY_MS,
        signal: term,
        log,
      }),
  );
  if (store.engine === "postgres") {
    void repeat(() => alarms.changes.poll(), {
      what: "read the database",
      everyMs: POLL_REPLICAS_EVERY_MS,
      signal,
      log,
    });
  }
  return { service, config, publicUrl: publicUrlOf(config), store, alarms, access, whileLeading };
}

export function publicUrlOf({ publicUrl, http, tls }: CentreConfig): string {
  if (publicUrl) return publicUrl.replace(/\/+$/, "");
  const { host, port } = endpointOf(http);
  const isEveryAddress = host === "0.0.0.0" || host === "::";
  return `http${tls ? "s" : ""}://${formatEndpoint({ host: isEveryAddress ? hostname() : host, port })}`;
}
