import { Command } from "commander";

import { cameraTypes, controllerTypes, displayTypes, motorTypes } from "#devices/registry";

export const command = new Command("simulate")
  .description("Run one simulated device, which speaks its real wire format.")
  .usage("<device> [options]");

const loading = [...cameraTypes, ...motorTypes, ...displayTypes, ...controllerTypes].flatMap(
  (type) => type.loadSimulator?.() ?? [],
);
for (const simulator of await Promise.all(loading)) command.addCommand(simulator.command);
