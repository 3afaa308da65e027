import type { CameraType, DisplayType, WiringRules } from "../device-type.ts";
import { busesOf, checkBusNodes, nodesOf, type Rs485Config, rs485Schema, siteKeys } from "./config.ts";

export const camera: CameraType<Rs485Config> = {
  schema: rs485Schema,
  loadDriver: () => import("./driver.ts"),
  loadSimulator: () => import("./simulator/command.ts"),
  loadScanner: () => import("./scan.ts"),
};

export const display: DisplayType<Rs485Config> = {
  schema: rs485Schema,
  loadDriver: () => import("./screen.ts"),
  loadSimulator: () => import("./simulator/monitor-command.ts"),
};

export const wiring: WiringRules = {
  siteKeys,
  check: checkBusNodes,
  exclusivePorts: (site) =>
    Object.entries(busesOf(site)).map(([id, { port }]) => ({ port, path: ["buses", id, "port"] })),
  busesInUse: (site) => nodesOf(site).map(({ bus }) => bus),
  advise: async (site) => (await import("./timing.ts")).describeBusTimings(site),
};
