// Composes the schema of the whole configuration file from lib's common keys and the registry's device types.
import { z } from "zod";
import { configSchemaWith } from "#lib/contracts/config/config";
import { commonCameraKeys, commonDisplayKeys, type SiteDevices } from "#lib/contracts/config/devices";
import { id } from "#lib/contracts/config/fields";
import { commonMotorKeys } from "#lib/contracts/config/pan";
import { siteSchemaWith } from "#lib/contracts/config/site";
import { suggest } from "#lib/platform/validation";
import type { DeviceSchema, ReportWiringError } from "./device-type.ts";
import { cameraTypeOf, cameraTypes, controllerTypes, displayTypes, motorTypes, wiringRules } from "./registry.ts";
import { checkSignals, inputsSchema, outputsSchema } from "./signals-config.ts";

/** A union discriminated by `driver`. Each variant has its type's own keys, and then the common ones. */
function unionOf<Common extends z.ZodRawShape>(types: { schema: DeviceSchema<unknown> }[], commonKeys: Common) {
  const [first, ...rest] = types.map(({ schema }) => z.strictObject({ ...schema.shape, ...commonKeys }));
  if (!first) throw new Error("The registry needs at least one type of each kind of device.");
  return z.discriminatedUnion("driver", [first, ...rest]);
}

export const panSchema = unionOf(motorTypes, commonMotorKeys);

export const siteSchema = siteSchemaWith({
  ...Object.fromEntries(wiringRules.flatMap(({ siteKeys = {} }) => Object.entries(siteKeys))),
  cameras: z
    .record(id, unionOf(cameraTypes, commonCameraKeys(panSchema)).overwrite(withBuiltInMotor))
    .default({})
    .describe("The cameras, by id."),
  displays: z
    .record(id, unionOf(displayTypes, commonDisplayKeys))
    .default({})
    .describe("The monitors and projectors, by id."),
  controllers: z
    .record(id, unionOf(controllerTypes, {}))
    .default({})
    .describe("The I/O modules, rectifiers and UPSs that have the inputs and outputs, by id."),
  inputs: inputsSchema,
  outputs: outputsSchema,
}).superRefine((site, context) => {
  const report: ReportWiringError = (path, message) => context.addIssue({ code: "custom", path, message });
  for (const rules of wiringRules) rules.check?.(site, report);
  checkExclusivePorts(site, report);
  checkDisplayedCameras(site, report);
  checkSignals(site, report);
});

export const configSchema = configSchemaWith(siteSchema);

function withBuiltInMotor<Camera extends { driver: string; pan?: unknown }>(camera: Camera): Camera {
  const motor = camera.pan ? undefined : cameraTypeOf(camera).builtInMotor?.(camera);
  return motor ? { ...camera, pan: panSchema.parse(motor) } : camera;
}

function checkExclusivePorts(site: SiteDevices, report: ReportWiringError): void {
  const owners = new Map<string, string>();
  for (const { port, path } of wiringRules.flatMap((rules) => rules.exclusivePorts?.(site) ?? [])) {
    const owner = owners.get(port);
    if (owner) report(path, `${port} is in use by "${owner}" already. Give each its own.`);
    else owners.set(port, path[1]);
  }
}

function checkDisplayedCameras({ cameras, displays }: SiteDevices, report: ReportWiringError): void {
  for (const [id, { camera }] of Object.entries(displays)) {
    if (camera === undefined || Object.hasOwn(cameras, camera)) continue;
    report(["displays", id, "camera"], `there is no camera "${camera}". ${suggest(camera, Object.keys(cameras))}`);
  }
}
