import type { Scene } from "#simulator/scene";
import { exposureMs, POWER_ON_SETTINGS, type SensorSettings, Setting, scanOut, TRUE_OFFSET } from "./sensor.ts";

const Command = { sendFrame: 7, version: 23, calibrateOffset: 27, getOffset: 33 };
const CALIBRATION_MS = 60;

type State =
  | { phase: "idle" }
  | { phase: "parameter"; command: number }
  | { phase: "value"; value: number }
  | { phase: "turning-lines-round"; next: State }
  | { phase: "pixels"; halves: number[]; sent: number; isByteMode: boolean; exposedMs: number }
  // It answers no further transfer, so a host that miscounts waits in vain.
  | { phase: "frame-sent" };

/** What the camera drives: the upper five bits of the status register, and the data lines in byte mode. */
type Pins = { status: number; data: number };

/** A QuickCam as its plug sees it. It acts on the edges of PCAck, and keeps its settings across a reset. */
export class SimulatedQuickCam {
  readonly settings: SensorSettings = { ...POWER_ON_SETTINGS };
  framesSent = 0;
  readonly #scene: Scene;
  #state: State = { phase: "idle" };
  #pins: Pins = { status: 0, data: 0 };
  /** The second half of the transfer in progress. */
  #onRise: Pins | undefined;
  #muteUntil = { atMs: 0, pins: this.#pins };
  #calibratedMs = 0;
  #wasAckHigh = true;
  #idleReads = 0;

  constructor(scene: Scene) {
    this.#scene = scene;
  }

  /** It looks only at reset, PCAck and the data lines. */
  sense(control: number, data: number, atMs: number): void {
    const isAckHigh = (control & 0x08) !== 0;
    if ((control & 0x04) === 0) {
      [this.#state, this.#pins, this.#onRise] = [{ phase: "idle" }, { status: 0, data: 0 }, undefined];
      this.#muteUntil.atMs = 0;
    } else if (isAckHigh !== this.#wasAckHigh) {
      this.#idleReads = 0;
      const [now, onRise] = isAckHigh ? [this.#onRise] : this.#transfer(data, atMs);
      this.#pins = now ?? this.#pins;
      this.#onRise = onRise;
    }
    this.#wasAckHigh = isAckHigh;
  }

  pinsAt(atMs: number): Pins {
    if (atMs < this.#muteUntil.atMs) return this.#muteUntil.pins;
    if (this.#state.phase !== "idle" || !this.#wasAckHigh) return this.#pins;
    // By reads rather than by time, so that a slow host sees what a fast one does.
    const isToggled = Math.floor(this.#idleReads++ / 8) % 2 === 1;
    return { ...this.#pins, status: this.#pins.status ^ (isToggled ? 0xf0 : 0) };
  }

  #transfer(data: number, atMs: number): Pins[] {
    const state = this.#state;
    this.#state = { phase: "idle" };
    switch (state.phase) {
      case "idle":
        this.#state = this.#begin(data, atMs);
        return nybbles(data >> 4, data & 15);
      case "parameter":
        this.#execute(state.command, data, atMs);
        return nybbles(data >> 4, data & 15);
      case "value":
        return nybbles(state.value >> 4, state.value & 15);
      case "turning-lines-round":
        this.#state = state.next;
        return nybbles(0, 0);
      case "pixels": {
        if (state.sent === 0) this.#muteUntil = { atMs: state.exposedMs, pins: this.#pins };
        const [first = 0, second = 0] = [state.halves[state.sent++], state.halves[state.sent++]];
        this.#state = state.sent < state.halves.length ? state : { phase: "frame-sent" };
        return state.isByteMode ? [word(first, 1), word(second, 0)] : nybbles(first, second);
      }
      case "frame-sent":
        this.framesSent++;
        return [];
    }
  }

  #begin(command: number, atMs: number): State {
    if (command === Command.version) return { phase: "value", value: 0 };
    if (command !== Command.getOffset) return { phase: "parameter", command };
    return { phase: "value", value: atMs < this.#calibratedMs ? 255 : this.settings[Setting.offset] };
  }

  #execute(command: number, parameter: number, atMs: number): void {
    if (command in this.settings) this.settings[command as keyof SensorSettings] = parameter;
    if (command === Command.calibrateOffset) {
      this.settings[Setting.offset] = TRUE_OFFSET;
      this.#calibratedMs = atMs + CALIBRATION_MS;
    }
    if (command !== Command.sendFrame) return;
    const halves = scanOut(this.#scene.render(atMs), this.settings, parameter);
    const isByteMode = (parameter & 1) !== 0;
    const exposedMs = atMs + exposureMs(this.settings[Setting.exposure]);
    const pixels: State = { phase: "pixels", halves, sent: 0, isByteMode, exposedMs };
    this.#state = isByteMode ? { phase: "turning-lines-round", next: pixels } : pixels;
  }
}

/** Ready1, bit 3, is high with the first and low with the second. */
function nybbles(first: number, second: number): Pins[] {
  return [
    { status: (first << 4) | 0x08, data: 0 },
    { status: second << 4, data: 0 },
  ];
}

function word(value: number, ready2: number): Pins {
  return { status: (value >> 7) << 3, data: ((value & 0x7f) << 1) | ready2 };
}
