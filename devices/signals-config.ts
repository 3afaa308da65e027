// Composes the schemas of `inputs` and `outputs` from lib's common keys and each type of controller's own.
import { z } from "zod";
import type { SiteDevices } from "#lib/contracts/config/devices";
import { id } from "#lib/contracts/config/fields";
import { commonInputKeys, commonOutputKeys, type InputConfig, isContact } from "#lib/contracts/config/signals";
import { MAX_POINTS } from "#lib/contracts/subjects/signals";
import { suggest } from "#lib/platform/validation";
import type { PointType, ReportWiringError } from "./device-type.ts";
import { controllerTypeOf, controllerTypes, wiringRules } from "./registry.ts";

const READING_KEYS = ["scale", "offset", "unit", "above", "below", "hysteresis", "delaySeconds", "deadband"] as const;

/** A point's driver is its controller's, so the schema has every type's keys, and `checkSignals` sorts them out. */
const pointKeysOf = (role: "input" | "output"): Record<never, never> =>
  Object.assign({}, ...controllerTypes.map((type) => type[role].schema.shape));

const pointsOf = <Point extends z.ZodType>(point: Point) =>
  z
    .record(id, point)
    .refine((points) => Object.keys(points).length <= MAX_POINTS, `a site has up to ${MAX_POINTS}. Remove some.`)
    .default({});

/** Asks the type of controller whose keys the input has. */
const isBinary = (input: InputConfig): boolean =>
  controllerTypes.some(
    ({ input: type }) => Object.keys(type.schema.shape).some((key) => key in input) && type.isBinary(input),
  );

function withDefaultAlarmWhen<Input extends InputConfig>(input: Input): Input {
  const isState = input.kind !== undefined && READING_KEYS.every((key) => input[key] === undefined);
  return isBinary(input) || isState ? { ...input, alarmWhen: input.alarmWhen ?? 1 } : input;
}

export const inputsSchema = pointsOf(
  z.strictObject({ ...commonInputKeys, ...pointKeysOf("input") }).overwrite(withDefaultAlarmWhen),
).describe("The contacts and readings, by id.");

export const outputsSchema = pointsOf(z.strictObject({ ...commonOutputKeys, ...pointKeysOf("output") })).describe(
  "The sirens, lights and other relays, by id.",
);

export function checkSignals(site: SiteDevices, report: ReportWiringError): void {
  const buses = wiringRules.flatMap((rules) => rules.busesInUse?.(site) ?? []);
  for (const controller of Object.keys(site.controllers).filter((each) => buses.includes(each))) {
    report(["controllers", controller], "a bus has this id, and their faults would be one alarm. Rename one.");
  }
  for (const [section, role] of [
    ["inputs", "input"],
    ["outputs", "output"],
  ] as const) {
    for (const [pointId, point] of Object.entries(site[section])) {
      const reportHere: ReportWiringError = (path, message) => report([section, pointId, ...path], message);
      const controller = Object.hasOwn(site.controllers, point.controller) && site.controllers[point.controller];
      if (controller) checkLocation(point, controllerTypeOf(controller)[role], role, reportHere);
      else {
        const known = Object.keys(site.controllers);
        reportHere(["controller"], `there is no controller "${point.controller}". ${suggest(point.controller, known)}`);
      }
    }
  }
  for (const [inputId, input] of Object.entries(site.inputs)) {
    const reportKey = (key: string, message: string): void => report(["inputs", inputId, key], message);
    const cameras = Object.keys(site.cameras);
    for (const camera of input.cameras.filter((each) => !cameras.includes(each))) {
      reportKey("cameras", `there is no camera "${camera}". ${suggest(camera, cameras)}`);
    }
    if (cameras.includes(inputId) && (input.kind === "intrusion" || input.kind === "tamper"))
      reportKey("kind", `camera "${inputId}" raises this kind under the same id. Rename the input.`);
    if (isContact(input)) checkContact(input, reportKey);
    else checkReading(input, reportKey);
  }
}

function checkLocation(point: object, type: PointType<object>, role: "input" | "output", report: ReportWiringError) {
  const ownKeys = Object.keys(type.schema.shape);
  const foreignKey = Object.keys(pointKeysOf(role)).find((key) => key in point && !ownKeys.includes(key));
  if (foreignKey) return report([foreignKey], `is for another type of controller. Use: ${ownKeys.join(", ")}.`);
  const mistake = type.check(point);
  if (mistake) report([], mistake);
}

type ReportKey = (key: string, message: string) => void;

function checkContact(input: InputConfig, report: ReportKey): void {
  for (const key of READING_KEYS.filter((each) => input[each] !== undefined)) {
    report(key, 'is for a reading, and this is a contact, which alarms by "alarmWhen". Remove it.');
  }
  if (isBinary(input) && [input.alarmWhen].flat().some((value) => value !== 0 && value !== 1))
    report("alarmWhen", "must be 0 or 1, since this contact has no other value.");
}

function checkReading({ kind, above, below, hysteresis = 0, debounceMs }: InputConfig, report: ReportKey): void {
  if (debounceMs !== undefined) report("debounceMs", 'is for a contact. A reading has "delaySeconds".');
  if (kind === undefined && (above ?? below) !== undefined)
    report(above === undefined ? "below" : "above", 'raises no alarm without "kind". Add one, such as environment.');
  if (above !== undefined && below !== undefined && below + hysteresis >= above)
    report("below", 'must be less than "above", by more than the hysteresis, or no value is normal.');
}
