import type { Controller, ControllerFeed, PointFault } from "#devices/controller";
import type { DeviceHost } from "#devices/driver";
import { controllerTypeOf } from "#devices/registry";
import { type ControllerConfig, isContact, pointsSourceOf } from "#lib/contracts/config/signals";
import { monotonicMs } from "#lib/platform/time";
import type { SiteContext } from "#lib/site/site";
import { ControllerHealth } from "./controller-health.ts";
import type { Input } from "./input.ts";
import type { Output } from "./output.ts";

export type Points = { inputs: Map<string, Input>; outputs: Map<string, Output> };

/** `check` raises and clears the controller's faults. Call it every second. */
export type SupervisedController = Controller & { check(): void };

/** Runs one controller's driver, passes its reports on to its points, and watches its health. */
export async function superviseController(
  [id, config]: [string, ControllerConfig],
  points: Points,
  site: Pick<SiteContext, "log" | "reporter">,
  host: Pick<DeviceHost, "devices">,
): Promise<SupervisedController> {
  const ownOf = <Config extends { controller: string }>(all: Record<string, Config>) =>
    Object.entries(all).flatMap(([point, each]) => (each.controller === id ? [{ id: point, config: each }] : []));
  const inputs = ownOf(host.devices.inputs).map((input) => ({ ...input, isContact: isContact(input.config) }));
  const outputs = ownOf(host.devices.outputs);
  const silent = await site.reporter("bus-fault", id);
  const refused = await site.reporter("equipment", pointsSourceOf(id));
  // With nothing to read there is nothing to open, and no answer to wait for.
  if (inputs.length + outputs.length === 0) {
    for (const reporter of [silent, refused]) reporter.clear();
    return { check: () => {}, setOutput: async () => {}, close: async () => {} };
  }

  const { driver } = await controllerTypeOf(config).loadDriver();
  const health = new ControllerHealth(monotonicMs());
  const unread = new Set([
    ...inputs.map((input) => `Input ${input.id}`),
    ...outputs.map((each) => `Output ${each.id}`),
  ]);

  function notePoint(point: string, value: number | boolean | PointFault, otherFault?: string): void {
    const nowMs = monotonicMs();
    unread.delete(point);
    health.noteAnswer(nowMs);
    health.notePoint(point, typeof value === "object" ? value.fault : otherFault, nowMs);
  }

  const feed: ControllerFeed<object, object> = {
    id,
    log: site.log.child({ controller: id }),
    inputs,
    outputs,
    reportInput(input, value) {
      notePoint(`Input ${input}`, value);
      points.inputs.get(input)?.report(value);
    },
    reportOutput(outputId, isOn) {
      const output = points.outputs.get(outputId);
      notePoint(`Output ${outputId}`, isOn, output?.writeFault);
      output?.report(isOn);
    },
    reportAnswer: () => health.noteAnswer(monotonicMs()),
    reportFault: (cause) => health.noteFailure(cause, monotonicMs()),
  };

  function check(): void {
    const silence = health.silence(monotonicMs());
    if (silence) {
      const fault = `Controller ${id} is silent. ${silence}`;
      silent.raise(fault);
      for (const input of inputs) points.inputs.get(input.id)?.report({ fault });
      for (const output of outputs) points.outputs.get(output.id)?.report({ fault });
    } else if (health.hasAnswered) {
      silent.clear();
      const refusals = health.refusals(monotonicMs());
      if (refusals) refused.raise(`Controller ${id}: ${refusals}`);
      else if (refusals === "" && unread.size === 0) refused.clear();
    }
  }

  const controller = driver.open(config, feed, host);
  return { check, setOutput: (output, isOn) => controller.setOutput(output, isOn), close: () => controller.close() };
}
