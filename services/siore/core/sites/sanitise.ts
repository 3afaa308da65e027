// Sanitises what a site sends. Nothing is refused, since a refusal would hold up the alarms behind it.
import { createHash } from "node:crypto";
import { conditionKinds } from "#lib/contracts/alarm-kinds";
import { timezone } from "#lib/contracts/config/fields";
import { MAX_POINTS } from "#lib/contracts/subjects/signals";
import { ID_PATTERN } from "#lib/platform/bus/subject";
import { isPlausibleTime } from "#lib/platform/time";
import type { Condition } from "#proto/condition";
import type { OutputValue, SiteSignals, Telemetry } from "#proto/signal";
import type { SiteState } from "#proto/uplink";
import { CONDITION_ID_PATTERN } from "../alarms/alarm-service.ts";

const MAX_ID_LENGTH = 200;
const MAX_NAME_LENGTH = 63;

const digestOf = (text: string): string => createHash("sha256").update(text).digest("hex");

const quoted = (name: string): string => JSON.stringify(name.slice(0, MAX_NAME_LENGTH));

/** The same for an event and for a heartbeat's list of what stands, which is cut to this length. */
export function sanitiseConditionId(id: string): string {
  const cut = id.slice(0, MAX_ID_LENGTH);
  return CONDITION_ID_PATTERN.test(cut) ? cut : digestOf(cut);
}

/** Keeps what is legible of a name. The digest keeps two names apart that differ only in the rest. */
function asId(name: string): string {
  if (ID_PATTERN.test(name)) return name;
  const legible = name.replace(/[^A-Za-z0-9]+/g, "-").replace(/^-|-$/g, "");
  return `${legible.slice(0, MAX_NAME_LENGTH - 9) || "unnamed"}-${digestOf(name).slice(0, 8)}`;
}

/**
 * Makes any condition fit to be stored, since one that is acknowledged and dropped leaves a building unwatched.
 * Its beginning and its end are changed alike, so they still match.
 */
export function sanitiseCondition(condition: Condition): Condition {
  const { id, kind, source, camera, text, raisedAtMs } = condition;
  const isKnown = conditionKinds.some((known) => known === kind);
  const sanitised = {
    ...condition,
    id: sanitiseConditionId(id || digestOf(JSON.stringify([kind, source, raisedAtMs]))),
    camera: ID_PATTERN.test(camera) ? camera : "",
  };
  if (isKnown && ID_PATTERN.test(source)) return sanitised;
  if (isKnown) return { ...sanitised, source: asId(source), text: `${quoted(source)}: ${text}` };
  return {
    ...sanitised,
    kind: "equipment",
    // A source has one alarm of a kind at a time, and two unknown kinds must not take each other's place.
    source: asId(`${kind}-${source}`),
    text: `${quoted(kind)} at ${quoted(source)}: ${text} (This kind of alarm is unknown to the centre. Upgrade the centre.)`,
  };
}

const MAX_DEVICES = 4096;
const MAX_TEXT_LENGTH = 200;
const MAX_STANDING = 4 * MAX_DEVICES;

const truncate = (value: string): string => value.slice(0, MAX_TEXT_LENGTH);

const within = (limit: number, value: number | undefined): number | undefined =>
  value !== undefined && Math.abs(value) <= limit ? value : undefined;

function devices<Device extends { id: string; name: string; driver: string }>(listed: Device[]): Device[] {
  const named = listed.slice(0, MAX_DEVICES).filter(({ id }) => ID_PATTERN.test(id));
  const distinct = new Map(named.map((device) => [device.id, device]));
  return [...distinct.values()].map((device) => ({
    ...device,
    name: truncate(device.name) || device.id,
    driver: truncate(device.driver),
  }));
}

const MAX_FAULT_LENGTH = 500;
const MAX_LIST_LENGTH = 64;

const finite = (value: number | undefined): number | undefined => within(Number.MAX_VALUE, value);

function points<Point extends { id: string }>(listed: Point[]): Point[] {
  const named = listed.slice(0, MAX_POINTS).filter(({ id }) => ID_PATTERN.test(id));
  return [...new Map(named.map((point) => [point.id, point])).values()];
}

function sanitiseSignals({ inputs, outputs }: SiteSignals): SiteSignals {
  const ids = (listed: string[]): string[] => listed.slice(0, MAX_LIST_LENGTH).filter((id) => ID_PATTERN.test(id));
  const named = <Point extends { id: string; name: string; controller: string }>(point: Point): Point => ({
    ...point,
    name: truncate(point.name) || point.id,
    controller: truncate(point.controller),
  });
  return {
    inputs: points(inputs).map((input) => ({
      ...named(input),
      kind: truncate(input.kind),
      unit: truncate(input.unit),
      above: finite(input.above),
      below: finite(input.below),
      cameras: ids(input.cameras),
    })),
    outputs: points(outputs).map((output) => ({
      ...named(output),
      onAlarms: ids(output.onAlarms),
      maxSeconds: finite(output.maxSeconds),
    })),
  };
}

export function sanitiseOutputValue(output: OutputValue): OutputValue {
  const offAtMs = isPlausibleTime(output.offAtMs ?? 0) ? output.offAtMs : undefined;
  return { ...output, offAtMs, fault: output.fault.slice(0, MAX_FAULT_LENGTH) };
}

export function sanitiseTelemetry(telemetry: Telemetry): Telemetry {
  const { inputs = [], outputs = [] } = telemetry.values ?? {};
  const values = {
    inputs: points(inputs).map((input) => {
      const fault = input.fault.slice(0, MAX_FAULT_LENGTH);
      return { ...input, value: finite(input.value), fault };
    }),
    outputs: points(outputs).map(sanitiseOutputValue),
  };
  return { ...telemetry, values };
}

/** A site may have been compromised, so every field that it reports is bounded. */
export function sanitiseState(state: SiteState): SiteState {
  return {
    ...state,
    name: truncate(state.name),
    timezone: timezone.safeParse(truncate(state.timezone)).data ?? "UTC",
    latitude: within(90, state.latitude),
    longitude: within(180, state.longitude),
    version: truncate(state.version),
    arming: truncate(state.arming),
    maintenanceUntilMs: isPlausibleTime(state.maintenanceUntilMs ?? 0) ? state.maintenanceUntilMs : undefined,
    cameras: devices(state.cameras).map((camera) => ({
      ...camera,
      motionFallback: camera.motionFallback && truncate(camera.motionFallback),
    })),
    displays: devices(state.displays),
    signals: state.signals && sanitiseSignals(state.signals),
    standingConditionIds: state.standingConditionIds.slice(0, MAX_STANDING).map(truncate),
  };
}
