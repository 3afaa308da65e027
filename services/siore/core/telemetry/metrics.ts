import { Gauge, type Registry } from "prom-client";
import type { Fleet } from "../sites/fleet.ts";
import type { InputStatus, OutputStatus } from "./site-telemetry.ts";

/** An unknown value has no sample, so that a graph shows a gap and no rule takes it for normal. */
type Sample<Point> = [help: string, read: (point: Point) => number | boolean | undefined];

const INPUT_GAUGES: Record<string, Sample<InputStatus>> = {
  vigia_input_online: ["1 while the input's value is known.", ({ value }) => value !== undefined],
  vigia_input_value: ["A reading, scaled, or a contact's 0 or 1.", ({ value }) => value],
  vigia_input_active: ["1 while the input's value is one that alarms.", ({ isActive }) => isActive],
};

const OUTPUT_GAUGES: Record<string, Sample<OutputStatus>> = {
  vigia_output_online: ["1 while the output's state is known.", ({ isOn }) => isOn !== undefined],
  vigia_output_on: ["1 while the output is on, as read back from its controller.", ({ isOn }) => isOn],
};

export function measureTelemetry(fleet: Fleet, registry: Registry): void {
  function measure<Point>(
    gauges: Record<string, Sample<Point>>,
    labelNames: string[],
    pointsAt: (site: string) => Point[],
    labelsOf: (point: Point) => string[],
  ): void {
    for (const [name, [help, read]] of Object.entries(gauges)) {
      new Gauge({
        name,
        help,
        labelNames: ["site", ...labelNames],
        registers: [registry],
        collect() {
          this.reset();
          for (const { id: site } of fleet.sites()) {
            for (const point of pointsAt(site)) {
              const value = read(point);
              if (value !== undefined) this.labels(site, ...labelsOf(point)).set(Number(value));
            }
          }
        },
      });
    }
  }
  measure(
    INPUT_GAUGES,
    ["input", "kind", "type", "unit"],
    (site) => fleet.signals(site).inputs,
    ({ id, kind, isContact, unit }) => [id, kind, isContact ? "contact" : "reading", unit],
  );
  measure(
    OUTPUT_GAUGES,
    ["output"],
    (site) => fleet.signals(site).outputs,
    ({ id }) => [id],
  );
}
