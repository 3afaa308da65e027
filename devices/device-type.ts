// What a device type's index.ts exports. Schemas load at every start; drivers, simulators and scanners on first use.
import type { Command, Option } from "commander";
import type { z } from "zod";
import type { SiteDevices } from "#lib/contracts/config/devices";
import type { commonMotorKeys } from "#lib/contracts/config/pan";
import type { ControllerDriver } from "./controller.ts";
import type { Driver } from "./driver.ts";
import type { MotorDriver } from "./motor.ts";
import type { DisplayDriver } from "./screen.ts";

type AnyConfig = { driver: string };

/** The keys of one type, beginning with a literal `driver`. config.ts adds those that are common to all types. */
export type DeviceSchema<Config> = z.ZodType<Config> & { shape: { driver: z.ZodLiteral<string> } };

type Loaders<LoadedDriver> = {
  loadDriver(): Promise<{ driver: LoadedDriver }>;
  /** Its subcommand of `vigia simulate`. */
  loadSimulator?(): Promise<{ command: Command }>;
};

export type CameraType<Config = AnyConfig> = Loaders<Driver<Config>> & {
  schema: DeviceSchema<Config>;
  /** The `pan` entry of a camera that may have a head of its own, for when the file gives none. */
  builtInMotor?(config: Config): { driver: string } | undefined;
  /** Its part of `vigia scan`. */
  loadScanner?(): Promise<{ scanner: Scanner<object> }>;
};

export type MotorType<Config = AnyConfig> = Loaders<MotorDriver<Config>> & {
  schema: DeviceSchema<Omit<Config, keyof typeof commonMotorKeys>>;
  /** The nominal pan speed, from which the tracker starts before it has measured the real one. */
  degreesPerSecond(config: Config): number;
  /** Whether the motor finds home by itself, as with a PTZ preset, so that the tracker need not correct drift. */
  hasAbsoluteHome?(config: Config): boolean;
};

export type DisplayType<Config = AnyConfig> = Loaders<DisplayDriver<Config>> & { schema: DeviceSchema<Config> };

/** The keys that locate an input or an output on one type of controller. Each is optional, and has no default. */
export type PointType<Point> = {
  schema: z.ZodType<Point> & { shape: z.ZodRawShape };
  /** What is wrong with these keys as a whole, and the fix. */
  check(point: Point): string | undefined;
};

export type ControllerType<Config = AnyConfig, Input = object, Output = object> = Loaders<
  ControllerDriver<Config, Input, Output>
> & {
  schema: DeviceSchema<Config>;
  /** `isBinary`: whether the keys name a point that is only ever 0 or 1. */
  input: PointType<Input> & { isBinary(point: Input): boolean };
  output: PointType<Output>;
  /** Its part of `vigia scan`. */
  loadScanner?(): Promise<{ scanner: Scanner<object> }>;
};

/** Reports a configuration error at a path under `site`. */
export type ReportWiringError = (path: string[], message: string) => void;

/** A serial port or listening address that nothing else may use, and the key that names it. */
export type PortClaim = { port: string; path: [section: string, id: string, key: string] };

/** What a device type knows about a site as a whole, rather than about one device. */
export type WiringRules = {
  /** Keys that it adds to `site`, such as `buses`. */
  siteKeys?: z.ZodRawShape;
  /** Validates the rules that span several devices. */
  check?(site: SiteDevices, report: ReportWiringError): void;
  exclusivePorts?(site: SiteDevices): PortClaim[];
  /** The ids under which its drivers may raise a bus fault. */
  busesInUse?(site: SiteDevices): string[];
  /** Lines that `vigia check` prints about a valid file. */
  advise?(site: SiteDevices): Promise<string[]>;
};

/** One protocol may serve several kinds of device: RS-485 has both cameras and displays. */
export type DeviceType = {
  camera?: CameraType;
  motor?: MotorType;
  display?: DisplayType;
  controller?: ControllerType;
  wiring?: WiringRules;
};

/** Entries for the configuration file, by id. */
export type ScanResult = { buses?: Record<string, object>; cameras: Record<string, object> };

/** Discovers the devices of one type. */
export type Scanner<Options> = {
  /** Its name for `--only`. */
  name: string;
  /** The flags that it adds to `vigia scan`. */
  options: Option[];
  /** Whether these flags ask for this scanner alone. It then prints for itself, and its result is ignored. */
  isExclusive?(options: Options): boolean;
  /** `note` tells the user, on standard error, where it is looking, and what it could not try and why. */
  scan(options: Options, note: (text: string) => void): Promise<ScanResult>;
};

/** The devices of one type, with their ids. They were validated by this schema, so they have its keys. */
export function devicesOfType<Config>(
  schema: DeviceSchema<Config>,
  devices: Record<string, AnyConfig>,
): [id: string, config: Config][] {
  return Object.entries(devices).filter(([, { driver }]) => driver === schema.shape.driver.value) as [string, Config][];
}
