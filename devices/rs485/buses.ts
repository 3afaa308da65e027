import { UserError } from "#lib/platform/errors";
import { every } from "#lib/platform/stop";
import { isStanding, watchConditions } from "#lib/site/condition-stream";
import type { Gateway } from "#services/bus-gateway/gateway";
import { Rs485Bus } from "./bus.ts";

const REVIEW_MS = 500;
const ALARM_KINDS = ["intrusion", "tamper"];

const opened = new WeakMap<Gateway, Promise<Map<string, Rs485Bus>>>();

/** The buses are opened together, when a camera or a display first needs one, and closed when the service stops. */
export async function busOf(gateway: Gateway, id: string): Promise<Rs485Bus> {
  const buses = opened.get(gateway) ?? openBuses(gateway);
  opened.set(gateway, buses);
  const bus = (await buses).get(id);
  if (!bus) throw new UserError(`There is no bus "${id}" under site.buses.`);
  return bus;
}

async function openBuses(gateway: Gateway): Promise<Map<string, Rs485Bus>> {
  const { service, site, config } = gateway;
  const { signal, onStop } = service;
  const standing = new Set<string>();
  const stopWatching = await watchConditions(service.bus, site.id, site.log, (condition) => {
    const key = `${condition.kind} ${condition.camera}`;
    if (isStanding(condition)) standing.add(key);
    else standing.delete(key);
  });
  onStop(stopWatching);
  const hasAlarm = (camera: string): boolean => ALARM_KINDS.some((kind) => standing.has(`${kind} ${camera}`));

  const wirings = [...Object.values(config.cameras), ...Object.values(config.displays)];
  const buses = new Map<string, Rs485Bus>();
  for (const [id, settings] of Object.entries(config.buses)) {
    if (!wirings.some((wiring) => wiring.driver === "rs485" && wiring.bus === id)) continue;
    const reporter = await site.reporter("bus-fault", id);
    signal.throwIfAborted();
    const bus = new Rs485Bus(gateway, id, settings, { reporter, hasAlarm });
    buses.set(id, bus);
    onStop(() => bus.close());
    onStop(every(REVIEW_MS, () => bus.review()));
  }
  return buses;
}
