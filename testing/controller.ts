import { siteSchema } from "#devices/config";
import { controllerTypeOf } from "#devices/registry";
import { isContact } from "#lib/contracts/config/signals";
import { silentLog } from "./rig.ts";
import { cleanUpLater } from "./scratch.ts";

/** Runs a site's controller drivers with no gateway. `values` has each point's latest report, and `faults` each controller's. */
export async function openControllers(keys: object) {
  const devices = siteSchema.parse({ id: "s1", ...keys });
  const values: Record<string, unknown> = {};
  const faults: Record<string, string> = {};
  const opened = await Promise.all(
    Object.entries(devices.controllers).map(async ([id, config]) => {
      const ownOf = <Point extends { controller: string }>(points: Record<string, Point>) =>
        Object.entries(points).flatMap(([point, each]) =>
          each.controller === id ? [{ id: point, config: each }] : [],
        );
      const report = (point: string, value: unknown): void => {
        values[point] = value;
      };
      const { driver } = await controllerTypeOf(config).loadDriver();
      const controller = driver.open(
        config,
        {
          id,
          log: silentLog,
          inputs: ownOf(devices.inputs).map((input) => ({ ...input, isContact: isContact(input.config) })),
          outputs: ownOf(devices.outputs),
          reportInput: report,
          reportOutput: report,
          reportAnswer: () => {},
          reportFault: (cause) => {
            faults[id] = cause;
          },
        },
        { devices },
      );
      cleanUpLater(controller.close);
      return [id, controller] as const;
    }),
  );
  return { values, faults, controllers: Object.fromEntries(opened) };
}
