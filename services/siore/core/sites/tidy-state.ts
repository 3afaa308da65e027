import { timezone } from "#lib/contracts/config/fields";
import { ID_PATTERN } from "#lib/platform/bus/subject";
import { isPlausibleTime } from "#lib/platform/time";
import type { SiteState } from "#proto/uplink";

const MAX_DEVICES = 4096;
const MAX_TEXT_LENGTH = 200;
const MAX_STANDING = 4 * MAX_DEVICES;

const text = (value: string): string => value.slice(0, MAX_TEXT_LENGTH);

const within = (limit: number, value: number | undefined): number | undefined =>
  value !== undefined && Math.abs(value) <= limit ? value : undefined;

function devices<Device extends { id: string; name: string; driver: string }>(listed: Device[]): Device[] {
  const named = listed.slice(0, MAX_DEVICES).filter(({ id }) => ID_PATTERN.test(id));
  const distinct = new Map(named.map((device) => [device.id, device]));
  return [...distinct.values()].map((device) => ({
    ...device,
    name: text(device.name) || device.id,
    driver: text(device.driver),
  }));
}

/** A site may be in a thief's hands, so its word is cut down to size. It is never refused, which would hold up alarms. */
export function tidyState(state: SiteState): SiteState {
  return {
    ...state,
    name: text(state.name),
    timezone: timezone.safeParse(text(state.timezone)).data ?? "UTC",
    latitude: within(90, state.latitude),
    longitude: within(180, state.longitude),
    version: text(state.version),
    arming: text(state.arming),
    maintenanceUntilMs: isPlausibleTime(state.maintenanceUntilMs ?? 0) ? state.maintenanceUntilMs : undefined,
    cameras: devices(state.cameras),
    displays: devices(state.displays),
    standingConditionIds: state.standingConditionIds.slice(0, MAX_STANDING).map(text),
  };
}
