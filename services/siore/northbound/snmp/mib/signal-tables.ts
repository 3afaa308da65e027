import type { InputStatus, OutputStatus } from "../../../core/telemetry/site-telemetry.ts";
import { type Branch, object, sparseObject, writable } from "./objects.ts";
import { enumeration, integer, text, truth } from "./syntax.ts";

export type InputRow = InputStatus & { site: string };
export type OutputRow = OutputStatus & { site: string };

const MAX_INTEGER = 2 ** 31 - 1;

/** SMI has no fractions. */
function thousandthsOf({ value }: InputRow): number | undefined {
  return value !== undefined && Math.abs(1000 * value) <= MAX_INTEGER ? 1000 * value : undefined;
}

export const inputTable = {
  arc: 7,
  name: "vigiaInput",
  description: "The contacts and readings of each site. An input keeps its index across restarts.",
  index: ["vigiaSiteIndex", "vigiaInputIndex"],
  objects: {
    site: object(2, "vigiaInputSite", text, (row: InputRow) => row.site, "Its site's id."),
    id: object(3, "vigiaInputId", text, (row: InputRow) => row.id, "The input's id."),
    name: object(4, "vigiaInputName", text, (row: InputRow) => row.name, "The input's name."),
    kind: object(5, "vigiaInputKind", text, (row: InputRow) => row.kind, "The kind of its alarm, if it raises one."),
    online: object(
      6,
      "vigiaInputOnline",
      truth,
      (row: InputRow) => row.value !== undefined,
      "False while it cannot be read, or its site is offline.",
    ),
    state: object(
      7,
      "vigiaInputState",
      enumeration(["normal", "active", "unknown"]),
      ({ isActive }: InputRow) => (isActive === undefined ? "unknown" : isActive ? "active" : "normal"),
      "It is active while its value is one that alarms, whether or not its site is armed.",
    ),
    value: object(
      8,
      "vigiaInputValue",
      text,
      (row: InputRow) => row.value?.toString() ?? null,
      "A reading, scaled, or a contact's 0 or 1, as a decimal number. Empty while it is unknown.",
    ),
    milliValue: sparseObject(
      9,
      "vigiaInputMilliValue",
      integer,
      thousandthsOf,
      "The value times 1000, for graphs. The row has no such cell while it is unknown, or too large.",
    ),
    unit: object(10, "vigiaInputUnit", text, (row: InputRow) => row.unit, "The unit of a reading."),
    fault: object(11, "vigiaInputFault", text, (row: InputRow) => row.fault ?? null, "Why it is unknown."),
  },
} satisfies Branch<InputRow>;

export const outputTable = {
  arc: 8,
  name: "vigiaOutput",
  description: "The outputs of each site, such as sirens. An output keeps its index across restarts.",
  index: ["vigiaSiteIndex", "vigiaOutputIndex"],
  objects: {
    site: object(2, "vigiaOutputSite", text, (row: OutputRow) => row.site, "Its site's id."),
    id: object(3, "vigiaOutputId", text, (row: OutputRow) => row.id, "The output's id."),
    name: object(4, "vigiaOutputName", text, (row: OutputRow) => row.name, "The output's name."),
    state: writable(
      object(
        5,
        "vigiaOutputState",
        enumeration(["on", "off", "unknown"]),
        ({ isOn }: OutputRow) => (isOn === undefined ? "unknown" : isOn ? "on" : "off"),
        "As read back from its controller. Set it to on or off to switch the output.",
      ),
    ),
    seconds: writable(
      object(
        6,
        "vigiaOutputSeconds",
        integer,
        ({ offAtMs = 0 }: OutputRow) => Math.max(0, Math.ceil((offAtMs - Date.now()) / 1000)),
        "The seconds until it goes off by itself, or 0. Set it to switch the output on for that long.",
      ),
    ),
    fault: object(
      7,
      "vigiaOutputFault",
      text,
      (row: OutputRow) => row.fault ?? null,
      "Why it is unknown, or is not as it was commanded.",
    ),
  },
} satisfies Branch<OutputRow>;
