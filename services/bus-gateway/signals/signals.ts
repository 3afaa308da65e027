// The building's own signals. Inputs become conditions, outputs follow commands and alarms, and the values of both go
// to uplink. See docs/design/signals.md.
import { join } from "node:path";
import type { DeviceHost } from "#devices/driver";
import { setOutput, signalValues } from "#lib/contracts/subjects/signals";
import { unstoredConditions } from "#lib/contracts/subjects/site";
import { UserError } from "#lib/platform/errors";
import type { Service } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { ConditionReporter } from "#lib/site/condition-reporter";
import { isStanding, sourceKeyOf } from "#lib/site/condition-stream";
import type { SiteContext } from "#lib/site/site";
import type { Condition } from "#proto/condition";
import { type Points, type SupervisedController, superviseController } from "./controllers.ts";
import { Input } from "./input.ts";
import { type AlarmState, Output } from "./output.ts";

const REPORT_INTERVAL_MS = 1000;

const alarmIdOf = (condition: Condition | undefined): string | undefined =>
  condition && isStanding(condition) && !condition.isMuted ? condition.id : undefined;

export async function startSignals(service: Service, site: SiteContext, host: DeviceHost): Promise<void> {
  const { bus, signal, onStop } = service;
  const { devices } = host;
  const { log } = site;
  const points: Points = { inputs: new Map(), outputs: new Map() };
  const controllers = new Map<string, SupervisedController>();

  const publish = (): void => {
    const inputs = [...points.inputs.values()].map(({ value }) => value);
    const outputs = [...points.outputs.values()].map(({ value }) => value);
    bus.publish(signalValues, { site: site.id }, { inputs, outputs });
  };
  let publishing: NodeJS.Immediate | undefined;
  const onChange = (): void => {
    clearImmediate(publishing);
    if (!signal.aborted) publishing = setImmediate(publish);
  };
  onStop(() => clearImmediate(publishing));

  // An alarm that comes while the other controllers are still being opened waits for the outputs to start.
  let earlyAlarms: AlarmState[] | undefined = [];
  const noteAlarm = (alarm: AlarmState): void => {
    if (earlyAlarms) earlyAlarms.push(alarm);
    else for (const output of points.outputs.values()) output.noteAlarm(alarm);
  };

  for (const [id, config] of Object.entries(devices.inputs)) {
    const { kind, name = id, cameras, severity = "", probableCause = "" } = config;
    const about = { site: site.id, source: id, camera: cameras[0], input: { cameras, severity, probableCause, name } };
    const reporter =
      kind && (await ConditionReporter.open({ ...about, kind }, { bus, log: log.child({ input: id }), signal }));
    // An input's alarm goes straight to the outputs, so a siren waits for neither the disk nor the bus.
    const onCondition = (): void => kind && noteAlarm({ kind, source: id, id: alarmIdOf(reporter?.standing) });
    onCondition();
    const input = new Input(id, config, { reporter, arming: site.arming, onCondition, onChange });
    points.inputs.set(id, input);
    onStop(() => input.stop());
  }

  for (const [id, config] of Object.entries(devices.outputs)) {
    const file = join(service.config.data, "outputs", `${id}.json`);
    const write = async (isOn: boolean): Promise<void> => controllers.get(config.controller)?.setOutput(id, isOn);
    points.outputs.set(id, await Output.open(id, config, { file, log, write, onChange }));
  }

  for (const entry of Object.entries(devices.controllers)) {
    const controller = await superviseController(entry, points, site, host);
    controllers.set(entry[0], controller);
    onStop(controller.close);
  }

  for (const output of points.outputs.values()) {
    output.start();
    onStop(() => output.stop());
  }
  const alarms = earlyAlarms;
  earlyAlarms = undefined;
  for (const alarm of alarms) noteAlarm(alarm);

  const evaluateInputs = (): void => {
    for (const input of points.inputs.values()) input.evaluate();
  };
  onStop(site.settings.onChange(evaluateInputs));
  onStop(
    every(REPORT_INTERVAL_MS, () => {
      for (const controller of controllers.values()) controller.check();
      evaluateInputs();
      publish();
    }),
  );
  onStop(
    bus.serve(setOutput, { site: site.id }, (command, { key = "" }) => {
      const output = points.outputs.get(key);
      if (!output) throw new UserError(`Site ${site.id} has no output "${key}".`, "not-found");
      return output.command(command);
    }),
  );

  if (points.outputs.size === 0) return;
  const noteCondition = (condition: Condition): void => {
    const { kind, source, input } = condition;
    const isNotedAlready = input && points.inputs.has(source) && devices.inputs[source]?.kind === kind;
    if (!isNotedAlready) noteAlarm({ kind, source, id: alarmIdOf(condition) });
  };
  onStop(await host.watchConditions(noteCondition));
  // With a full disk, conditions bypass the stream. Each message repeats a source's earlier events before its latest.
  onStop(
    bus.subscribe(unstoredConditions, { site: site.id }, ({ conditions }) => {
      for (const latest of new Map(conditions.map((each) => [sourceKeyOf(each), each])).values()) noteCondition(latest);
    }),
  );
}
