// Decides which of the gateway's values go to the centre, and when. Pure: time is passed in.
import type { SiteDevices } from "#lib/contracts/config/devices";
import { type InputConfig, isContact } from "#lib/contracts/config/signals";
import { HEARTBEAT_INTERVAL_MS } from "#lib/contracts/subjects/site";
import { TelemetrySender } from "#lib/site/telemetry";
import type { InputValue, SignalValues } from "#proto/signal";

/** The gateway reports every second. */
const STALE_AFTER_MS = 10_000;
const NO_REPORT = "The site's gateway does not report it. Check that bus-gateway is running.";
const DEFAULT_DEADBAND_SHARE = 0.01;
/** With the default deadband, a smaller change still goes after this long. */
const SMALL_CHANGE_WAITS_MS = 60_000;
/** A smaller skew is the error of its own measurement. */
const MIN_SKEW_MS = 2000;

/**
 * Token buckets for the heartbeats that go early. A lone change goes at once, but readings that never rest cost no
 * more heartbeats than usual, and a contact that chatters costs one every two seconds.
 */
const BUCKETS = { reading: { size: 3, refillMs: HEARTBEAT_INTERVAL_MS }, state: { size: 10, refillMs: 2000 } };

type Change = keyof typeof BUCKETS;

export class SiteTelemetry {
  readonly #devices: Pick<SiteDevices, "inputs" | "outputs">;
  readonly #sender = new TelemetrySender();
  #latest: { values: SignalValues; atMs: number } | undefined;
  #smallChangesDueMs = 0;
  /** When each bucket will be full again. */
  readonly #fullAtMs: Record<Change, number> = { reading: 0, state: 0 };

  constructor(devices: Pick<SiteDevices, "inputs" | "outputs">) {
    this.#devices = devices;
  }

  add(values: SignalValues, nowMs: number): void {
    this.#latest = { values, atMs: nowMs };
  }

  /** Whether a change is worth a heartbeat now. */
  isDue(nowMs: number, skewMs = 0): boolean {
    const change = this.#changeIn(this.#values(nowMs, skewMs, false));
    if (!change) return false;
    const { size, refillMs } = BUCKETS[change];
    return this.#fullAtMs[change] - nowMs <= (size - 1) * refillMs;
  }

  /** The heartbeat's `telemetry`, and what to call with the version in its reply. */
  encode(nowMs: number, skewMs = 0): ReturnType<TelemetrySender["encode"]> {
    const hasSmallChanges = nowMs >= this.#smallChangesDueMs;
    if (hasSmallChanges) this.#smallChangesDueMs = nowMs + SMALL_CHANGE_WAITS_MS;
    const values = this.#values(nowMs, skewMs, hasSmallChanges);
    const change = this.#changeIn(values);
    const { telemetry, confirm } = this.#sender.encode(values, nowMs);
    return {
      telemetry,
      confirm: (version) => {
        confirm(version);
        if (!change) return;
        const { size, refillMs } = BUCKETS[change];
        this.#fullAtMs[change] = Math.min(Math.max(this.#fullAtMs[change], nowMs) + refillMs, nowMs + size * refillMs);
      },
    };
  }

  #changeIn(values: SignalValues): Change | undefined {
    const { inputs, outputs } = this.#sender.unconfirmed(values);
    if (inputs.length + outputs.length === 0) return undefined;
    const sent = byId(this.#sender.confirmed?.inputs);
    const isDrift = (input: InputValue): boolean => this.#driftOf(input, sent.get(input.id)) !== undefined;
    return outputs.length === 0 && inputs.every(isDrift) ? "reading" : "state";
  }

  /** Every configured point, in the file's order. A reading within its deadband keeps the value that the centre has. */
  #values(nowMs: number, skewMs: number, hasSmallChanges: boolean): SignalValues {
    const latest = this.#latest && nowMs - this.#latest.atMs < STALE_AFTER_MS ? this.#latest.values : undefined;
    const [inputs, outputs, sent] = [byId(latest?.inputs), byId(latest?.outputs), byId(this.#sender.confirmed?.inputs)];
    // Whole seconds, so that each new measurement of the skew is not a change.
    const roundedSkewMs = Math.abs(skewMs) < MIN_SKEW_MS ? 0 : 1000 * Math.round(skewMs / 1000);
    return {
      inputs: Object.entries(this.#devices.inputs).map(([id, config]) => {
        const [now = { id, isActive: false, fault: NO_REPORT }, before] = [inputs.get(id), sent.get(id)];
        const drift = this.#driftOf(now, before);
        return before && drift !== undefined && drift <= deadbandOf(config, before, hasSmallChanges) ? before : now;
      }),
      outputs: Object.keys(this.#devices.outputs).map((id) => {
        const output = outputs.get(id) ?? { id, fault: NO_REPORT };
        return output.offAtMs === undefined ? output : { ...output, offAtMs: output.offAtMs - roundedSkewMs };
      }),
    };
  }

  /** How far a reading has moved, if nothing else about it has changed. */
  #driftOf({ id, value, isActive }: InputValue, before: InputValue | undefined): number | undefined {
    const config = this.#devices.inputs[id];
    if (!config || isContact(config) || value === undefined || before?.value === undefined) return undefined;
    return isActive === before.isActive ? Math.abs(value - before.value) : undefined;
  }
}

const byId = <Value extends { id: string }>(values: Value[] = []): Map<string, Value> =>
  new Map(values.map((value) => [value.id, value]));

const deadbandOf = ({ deadband }: InputConfig, { value = 0 }: InputValue, hasSmallChanges: boolean): number =>
  deadband ?? (hasSmallChanges ? 0 : DEFAULT_DEADBAND_SHARE * Math.abs(value));
