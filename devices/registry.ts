import type { SiteDevices } from "#lib/contracts/config/devices";
import type { PanConfig } from "#lib/contracts/config/pan";
import type { CameraType, ControllerType, DeviceSchema, DeviceType, DisplayType, MotorType } from "./device-type.ts";

/** The only list of device types. The configuration reference, `vigia scan` and `vigia simulate` follow its order. */
const deviceTypes: DeviceType[] = await Promise.all([
  import("./rs485/index.ts"),
  import("./mjpeg/index.ts"),
  import("./file/index.ts"),
  import("./rtsp/index.ts"),
  import("./onvif/index.ts"),
  import("./v4l2/index.ts"),
  import("./raw-device/index.ts"),
  import("./quickcam/index.ts"),
  import("./serial-bmp/index.ts"),
  import("./udp-lines/index.ts"),
  import("./pelco-d/index.ts"),
  import("./stepper/index.ts"),
  import("./modbus/index.ts"),
  import("./snmp/index.ts"),
]);

export const cameraTypes = deviceTypes.flatMap(({ camera }) => camera ?? []);
export const motorTypes = deviceTypes.flatMap(({ motor }) => motor ?? []);
export const displayTypes = deviceTypes.flatMap(({ display }) => display ?? []);
export const controllerTypes = deviceTypes.flatMap(({ controller }) => controller ?? []);
/** Types that share hardware may share their rules, which must then run only once. */
export const wiringRules = [...new Set(deviceTypes.flatMap(({ wiring }) => wiring ?? []))];

function lookupIn<Type extends { schema: DeviceSchema<unknown> }>(types: Type[]): (config: { driver: string }) => Type {
  const byName = new Map(types.map((type) => [type.schema.shape.driver.value, type]));
  return ({ driver }) => {
    const type = byName.get(driver);
    if (!type) throw new Error(`There is no driver "${driver}".`);
    return type;
  };
}

export const cameraTypeOf = lookupIn<CameraType>(cameraTypes);
export const motorTypeOf = lookupIn<MotorType>(motorTypes);
export const displayTypeOf = lookupIn<DisplayType>(displayTypes);
export const controllerTypeOf = lookupIn<ControllerType>(controllerTypes);

export const degreesPerSecondOf = (pan: PanConfig): number => motorTypeOf(pan).degreesPerSecond(pan);

export const hasAbsoluteHome = (pan: PanConfig): boolean => motorTypeOf(pan).hasAbsoluteHome?.(pan) ?? false;

export const isBusInUse = (site: SiteDevices, bus: string): boolean =>
  Object.hasOwn(site.controllers, bus) || wiringRules.some((rules) => rules.busesInUse?.(site).includes(bus));
