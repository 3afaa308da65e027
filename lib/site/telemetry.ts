// Delta encoding of a site's values, which travel in its heartbeat. Each message names the version that it changes,
// and the reply names the version that the centre has. Where the two differ, the next message is complete.
import { randomInt } from "node:crypto";
import { type InputValue, type OutputValue, SignalValues, type Telemetry } from "#proto/signal";
import { MAX_POINTS } from "../contracts/subjects/signals.ts";

/** A replica of the centre that only overhears the heartbeats cannot ask for what it has missed. */
const COMPLETE_EVERY_MS = 300_000;

export class TelemetrySender {
  #confirmed: { version: number; values: SignalValues } | undefined;
  #completeDueMs = 0;

  /** The message that brings the centre to `values`, and what to call with the version in its reply. */
  encode(values: SignalValues, nowMs: number): { telemetry: Telemetry; confirm(version: number | undefined): void } {
    const base = nowMs < this.#completeDueMs ? this.#confirmed : undefined;
    const changes = base ? changesBetween(base.values, values) : values;
    const isSame = base && changes.inputs.length + changes.outputs.length === 0;
    const version = isSame ? base.version : randomInt(1, 2 ** 32);
    return {
      telemetry: { baseVersion: base?.version ?? 0, version, values: isSame ? undefined : changes },
      // A 0.1.0 centre names no version. It ignores the values, so they are not repeated for it.
      confirm: (centreVersion = version) => {
        this.#confirmed = centreVersion === version ? { version, values } : undefined;
        if (!base) this.#completeDueMs = nowMs + COMPLETE_EVERY_MS;
      },
    };
  }

  /** What the centre lacks of these values. */
  unconfirmed(values: SignalValues): SignalValues {
    return this.#confirmed ? changesBetween(this.#confirmed.values, values) : values;
  }

  get confirmed(): SignalValues | undefined {
    return this.#confirmed?.values;
  }
}

/** A site lists the same points in the same order for as long as its uplink runs. */
function changesBetween(before: SignalValues, now: SignalValues): SignalValues {
  const changed = <Value>(earlier: Value[], values: Value[]): Value[] =>
    values.filter((value, index) => JSON.stringify(value) !== JSON.stringify(earlier[index]));
  return { inputs: changed(before.inputs, now.inputs), outputs: changed(before.outputs, now.outputs) };
}

export class TelemetryReceiver {
  /** For the heartbeat's reply. */
  version = 0;
  readonly inputs = new Map<string, InputValue>();
  readonly outputs = new Map<string, OutputValue>();

  /** Takes a heartbeat's telemetry, and returns the values in it. It is safe to repeat. */
  receive(telemetry: Telemetry | undefined): SignalValues {
    const values = telemetry?.values ?? SignalValues.create();
    if (telemetry?.version === this.version) return SignalValues.create();
    if (!telemetry?.baseVersion) {
      this.inputs.clear();
      this.outputs.clear();
    }
    // After a gap the changes are still the newest that is known. The version 0 asks for the rest.
    const isInStep = telemetry && (telemetry.baseVersion === 0 || telemetry.baseVersion === this.version);
    this.version = isInStep ? telemetry.version : 0;
    return { inputs: store(this.inputs, values.inputs), outputs: store(this.outputs, values.outputs) };
  }
}

/** Returns those that it had room for. */
function store<Value extends { id: string }>(known: Map<string, Value>, values: Value[]): Value[] {
  return values.filter((value) => (known.has(value.id) || known.size < MAX_POINTS) && known.set(value.id, value));
}
