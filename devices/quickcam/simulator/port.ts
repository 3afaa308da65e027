import { PULSES_PER_MOVE, Register, STANDARD_BASES } from "../../common/parallel-port/registers.ts";
import type { Gearbox } from "../../common/simulator/gearbox.ts";
import type { SimulatedQuickCam } from "./camera.ts";

const DATA_AS_INPUT = 0x20;
const NO_HARDWARE = 0xff;
/** What the pull-up resistors give, with the one line that the port inverts. */
const OPEN_PLUG = { status: 0x7f, data: 0xff };

export type SimulatedPortOptions = {
  /** 0x378 unless given. */
  base?: number;
  /** True unless given. */
  isBidirectional?: boolean;
  camera?: SimulatedQuickCam;
  /** On pins 1 and 14. Each rising edge turns it by a fifth of a move. */
  stepper?: { gears: Gearbox; degreesPerMove: number };
};

/** A machine's I/O addresses, with one parallel port among them. */
export class SimulatedPort {
  /** Take it away to unplug it. */
  camera: SimulatedQuickCam | undefined;
  readonly #base: number;
  readonly #isBidirectional: boolean;
  readonly #stepper: SimulatedPortOptions["stepper"];
  #data = 0;
  #control = 0x0c;

  constructor({ base = STANDARD_BASES[0], isBidirectional = true, camera, stepper }: SimulatedPortOptions) {
    this.#base = base;
    this.#isBidirectional = isBidirectional;
    this.camera = camera;
    this.#stepper = stepper;
  }

  /** The data, status and control registers of the port that `address` belongs to, at one instant. */
  sample(address: number, atMs: number): number[] {
    if ((address & ~3) !== this.#base) return [NO_HARDWARE, NO_HARDWARE, NO_HARDWARE];
    const { status, data } = this.camera?.pinsAt(atMs) ?? OPEN_PLUG;
    return [this.#isBidirectional && this.#control & DATA_AS_INPUT ? data : this.#data, status, this.#control];
  }

  write(address: number, value: number, atMs: number): void {
    if (address === this.#base + Register.data) this.#data = value;
    if (address !== this.#base + Register.control) return;
    const risen = value & ~this.#control;
    const pulses = (risen & 1) - ((risen >> 1) & 1);
    if (pulses) this.#stepper?.gears.turn((pulses * this.#stepper.degreesPerMove) / PULSES_PER_MOVE);
    this.#control = value;
    this.camera?.sense(value, this.#data, atMs);
  }
}
