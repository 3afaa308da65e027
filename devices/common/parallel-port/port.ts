import type { IoSpace } from "./io-space.ts";
import { HALF_PULSE_MS, PULSES_PER_MOVE, Register } from "./registers.ts";

export const IDLE_CONTROL = 0x0e;
/** Pin 1 and pin 14. */
const MOTOR_BITS = { right: 0x01, left: 0x02 };

/** One parallel port's three registers, shared by a QuickCam and a stepper. */
export class Port {
  readonly io: IoSpace;
  readonly base: number;
  readonly #cameraMask: number;

  constructor(io: IoSpace, base: number, hasMotor: boolean) {
    this.io = io;
    this.base = base;
    this.#cameraMask = hasMotor ? ~(MOTOR_BITS.right | MOTOR_BITS.left) : 0xff;
  }

  readData(): number {
    return this.io.read(this.base + Register.data);
  }

  readStatus(): number {
    return this.io.read(this.base + Register.status);
  }

  writeData(value: number): void {
    this.io.write(this.base + Register.data, value);
  }

  /** The camera's values happen to set the motor's two bits, which are therefore cleared when one is fitted. */
  writeControl(value: number): void {
    this.io.write(this.base + Register.control, value & this.#cameraMask);
  }

  /** One move of the stepper. The camera must be idle, and stays so. */
  move(direction: keyof typeof MOTOR_BITS): void {
    for (let pulse = 0; pulse < PULSES_PER_MOVE; pulse++) {
      this.io.write(this.base + Register.control, (IDLE_CONTROL & this.#cameraMask) | MOTOR_BITS[direction]);
      this.io.wait(HALF_PULSE_MS);
      this.writeControl(IDLE_CONTROL);
      this.io.wait(HALF_PULSE_MS);
    }
  }
}
