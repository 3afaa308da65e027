import { UserError } from "#lib/platform/errors";
import { IDLE_CONTROL, type Port } from "../common/parallel-port/port.ts";
import { formatBase } from "../common/parallel-port/registers.ts";

/** Bit 2 is reset, when clear; bit 3 is PCAck; bit 5 turns the data lines into inputs. */
const Control = { ask: 0x06, idle: IDLE_CONTROL, reset: 0x0b, askByte: 0x26, idleByte: 0x2e, probe: 0x20 };
const READY_1 = 0x08;
const READY_2 = 0x01;
const PROBE_BYTE = 0x75;
/** An exposing camera is mute for up to a second. */
const TIMEOUT_MS = 5000;
/** A camera that is sending answers within a few reads. One that does not is exposing, and worth sleeping on. */
const READS_BEFORE_SLEEPING = 40;

/** An idle camera toggles the upper half of the status register. A printer holds it, and an open plug flutters. */
export function hasIdleCamera(port: Port): boolean {
  let changes = 0;
  for (let sample = 0, last = port.readStatus() >> 4; sample < 500; sample++) {
    port.io.wait(2);
    const nybble = port.readStatus() >> 4;
    if (nybble !== last) changes++;
    last = nybble;
  }
  return changes > 20 && changes < 400;
}

/** The handshakes that carry bytes and words across the cable. */
export class Handshake {
  readonly #port: Port;

  constructor(port: Port) {
    this.#port = port;
  }

  /** A port that cannot turn its data lines round reads back what was written. This also holds the camera in reset. */
  probeBidirectional(): boolean {
    this.#port.writeControl(Control.probe);
    this.#port.writeData(PROBE_BYTE);
    return this.#port.readData() !== PROBE_BYTE;
  }

  reset(): void {
    this.#port.writeControl(Control.reset);
    this.#port.io.wait(0.25);
    this.#port.writeControl(Control.idle);
    this.#port.io.wait(0.25);
  }

  send(byte: number): void {
    this.#port.writeData(byte);
    const echo = this.readNybbles();
    if (echo !== byte)
      this.#fail(`echoed ${echo} for ${byte}. Check its cable, and that no printer driver has the port.`);
  }

  /** Two nybbles, the first highest. */
  readNybbles(): number {
    const high = this.#handshake(Control.ask, READY_1) >> 4;
    return (high << 4) | (this.#handshake(Control.idle, 0) >> 4);
  }

  startByteMode(): void {
    this.#port.writeControl(Control.idleByte);
    this.#handshake(Control.askByte, READY_1);
    this.#handshake(Control.idleByte, 0);
  }

  /** Two words of 12 bits, the first lowest. */
  readWords(): number {
    const first = this.#readWord(Control.askByte, READY_2);
    return first | (this.#readWord(Control.idleByte, 0) << 12);
  }

  endFrame(isByteMode: boolean): void {
    if (isByteMode) this.#port.writeControl(Control.askByte);
    this.#port.writeControl(Control.ask);
    this.#port.io.wait(0.003);
    this.#port.writeControl(Control.idle);
    this.#port.io.wait(0.003);
  }

  #handshake(control: number, ready: number): number {
    this.#port.writeControl(control);
    return this.#await(this.#readStatus, READY_1, ready);
  }

  #readWord(control: number, ready: number): number {
    this.#port.writeControl(control);
    const data = this.#await(this.#readData, READY_2, ready);
    return (data >> 1) | ((this.#port.readStatus() >> 3) << 7);
  }

  readonly #readStatus = (): number => this.#port.readStatus();
  readonly #readData = (): number => this.#port.readData();

  #await(read: () => number, bit: number, wanted: number): number {
    const { io } = this.#port;
    for (let reads = 0, deadlineMs = 0; ; reads++) {
      const value = read();
      if ((value & bit) === wanted) return value;
      if (reads < READS_BEFORE_SLEEPING) continue;
      deadlineMs ||= io.nowMs() + TIMEOUT_MS;
      if (io.nowMs() > deadlineMs)
        this.#fail(`did not answer for ${TIMEOUT_MS / 1000} s. Check its plug and its power.`);
      io.wait(1);
    }
  }

  #fail(what: string): never {
    this.reset();
    throw new UserError(`The QuickCam at ${formatBase(this.#port.base)} ${what}`, "unavailable");
  }
}
