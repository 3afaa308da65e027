import { once } from "node:events";
import { UserError } from "#lib/platform/errors";
import { every } from "#lib/platform/stop";
import { isStanding } from "#lib/site/condition-stream";
import type { DeviceHost, Driver } from "../driver.ts";
import { Rs485Bus } from "./bus.ts";
import { busesOf, nodesOf, type Rs485Config } from "./config.ts";

const HEALTH_CHECK_MS = 500;
const ALARM_KINDS = ["intrusion", "tamper"];

const opened = new WeakMap<DeviceHost, Promise<Map<string, Rs485Bus>>>();

/** The buses are opened together, when a camera or a display first needs one, and closed when the service stops. */
export async function busOf(host: DeviceHost, id: string): Promise<Rs485Bus> {
  const buses = opened.get(host) ?? openBuses(host);
  opened.set(host, buses);
  const bus = (await buses).get(id);
  if (!bus) throw new UserError(`There is no bus "${id}" under site.buses.`);
  return bus;
}

async function openBuses(host: DeviceHost): Promise<Map<string, Rs485Bus>> {
  const { devices, log, signal, onStop } = host;
  const standing = new Set<string>();
  const stopWatching = await host.watchConditions((condition) => {
    const key = `${condition.kind} ${condition.camera}`;
    if (isStanding(condition)) standing.add(key);
    else standing.delete(key);
  });
  onStop(stopWatching);
  const hasAlarm = (camera: string): boolean => ALARM_KINDS.some((kind) => standing.has(`${kind} ${camera}`));

  const buses = new Map<string, Rs485Bus>();
  for (const [id, settings] of Object.entries(busesOf(devices))) {
    const nodes = nodesOf(devices).filter(({ bus }) => bus === id);
    if (nodes.length === 0) continue;
    const reporter = await host.openBusFaultReporter(id);
    signal.throwIfAborted();
    const bus = new Rs485Bus(id, settings, nodes, { log, reporter, hasAlarm });
    buses.set(id, bus);
    onStop(() => bus.close());
    onStop(every(HEALTH_CHECK_MS, () => bus.checkHealth()));
  }
  return buses;
}

export const driver: Driver<Rs485Config> = {
  // The bus has timeouts of its own, and one camera's silence is no reason to reopen it.
  watchdogMs: Infinity,
  async run({ bus, address }, feed, host) {
    const ended = once(feed.signal, "abort");
    (await busOf(host, bus)).attach(address, feed);
    await ended;
  },
};
