import type { CameraType, ControllerType, MotorType, WiringRules } from "../device-type.ts";
import {
  checkOnvifParts,
  type OnvifConfig,
  type OnvifControllerConfig,
  type OnvifHeadConfig,
  type OnvifInput,
  type OnvifOutput,
  onvifControllerSchema,
  onvifHeadSchema,
  onvifInputSchema,
  onvifOutputSchema,
  onvifSchema,
} from "./config.ts";

export const camera: CameraType<OnvifConfig> = {
  schema: onvifSchema,
  builtInMotor: ({ ptz }) => (ptz ? { driver: "onvif" } : undefined),
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
  loadScanner: () => import("./scan.ts"),
};

export const motor: MotorType<OnvifHeadConfig> = {
  schema: onvifHeadSchema,
  degreesPerSecond: ({ degreesPerSecond }) => degreesPerSecond,
  hasAbsoluteHome: ({ homePreset }) => homePreset !== undefined,
  loadDriver: () => import("./motor.ts"),
};

export const controller: ControllerType<OnvifControllerConfig, OnvifInput, OnvifOutput> = {
  schema: onvifControllerSchema,
  input: {
    schema: onvifInputSchema,
    check: ({ digitalInput }) => (digitalInput ? undefined : 'give "digitalInput", the token of the camera\'s input.'),
    isBinary: () => true,
  },
  output: {
    schema: onvifOutputSchema,
    check: ({ relay }) => (relay ? undefined : 'give "relay", the token of the camera\'s relay.'),
  },
  loadDriver: () => import("./controller.ts"),
};

export const wiring: WiringRules = { check: checkOnvifParts };
