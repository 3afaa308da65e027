// The current values of one site's inputs and outputs.
import { TelemetryReceiver } from "#lib/site/telemetry";
import type { InputInfo, OutputInfo, OutputValue, SiteSignals, Telemetry } from "#proto/signal";

/** `value` is absent while it is unknown, and `fault` then says why. */
export type InputStatus = InputInfo & { value?: number; isActive?: boolean; fault?: string };

/** `isOn` is absent while it is unknown. `offAtMs` is by the centre's clock. */
export type OutputStatus = OutputInfo & { isOn?: boolean; offAtMs?: number; fault?: string };

export type SignalStatus = { inputs: InputStatus[]; outputs: OutputStatus[] };

const OFFLINE = "The site is offline.";
const NOT_REPORTED = "The site has not reported it yet.";
/** The heartbeat that reports a switched output follows the command's reply within this time. */
const READ_BACK_FRESH_MS = 3000;

export class SiteTelemetry {
  readonly #receiver = new TelemetryReceiver();
  /** Kept apart from the receiver's values, which must stay the base of the site's next delta. */
  readonly #readBacks = new Map<string, { value: OutputValue; replaces?: OutputValue; atMs: number }>();

  /** For the heartbeat's reply. */
  get version(): number {
    return this.#receiver.version;
  }

  receive(telemetry: Telemetry | undefined): void {
    this.#receiver.receive(telemetry);
  }

  /** Shows a command's reply until the site reports that output again. `nowMs` is by the monotonic clock. */
  noteReadBack(value: OutputValue, nowMs: number): void {
    this.#readBacks.set(value.id, { value, replaces: this.#receiver.outputs.get(value.id), atMs: nowMs });
  }

  /** The last values of an offline site say nothing of the present, so they are all unknown. */
  status(signals: SiteSignals | undefined, isOnline: boolean, nowMs: number): SignalStatus {
    const { inputs = [], outputs = [] } = signals ?? {};
    return {
      inputs: inputs.map((info) => (isOnline ? this.#input(info) : { ...info, fault: OFFLINE })),
      outputs: outputs.map((info) => (isOnline ? this.#output(info, nowMs) : { ...info, fault: OFFLINE })),
    };
  }

  #input(info: InputInfo): InputStatus {
    const { value, isActive, fault } = this.#receiver.inputs.get(info.id) ?? {};
    return value === undefined ? { ...info, fault: fault || NOT_REPORTED } : { ...info, value, isActive };
  }

  #output(info: OutputInfo, nowMs: number): OutputStatus {
    const [reported, readBack] = [this.#receiver.outputs.get(info.id), this.#readBacks.get(info.id)];
    const isNewer = readBack && readBack.replaces === reported && nowMs - readBack.atMs < READ_BACK_FRESH_MS;
    const { isOn, offAtMs, fault } = (isNewer ? readBack.value : reported) ?? {};
    if (isOn === undefined) return { ...info, fault: fault || NOT_REPORTED };
    return { ...info, isOn, offAtMs, fault: fault || undefined };
  }
}
