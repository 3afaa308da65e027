import { clampAround, Gearbox, type GearOptions } from "../../common/simulator/gearbox.ts";
import { PelcoAction, type PelcoCommand, PelcoDecoder } from "../wire.ts";

const TOP_SPEED = 0x3f;

export type HeadOptions = GearOptions & {
  /** 1 unless given. */
  address?: number;
  /** At the top speed; 40 unless given. */
  degreesPerSecond?: number;
  /** From a command's last byte until the head acts on it; 200 unless given. */
  delayMs?: number;
};

/** A Pelco-D pan head that never answers. Like a real one, it turns until it is told to stop. Times must not go back. */
export class PelcoHead {
  readonly gears: Gearbox;
  readonly #options: { address: number; degreesPerSecond: number; delayMs: number };
  readonly #decoder = new PelcoDecoder();
  readonly #waiting: { command: PelcoCommand; dueMs: number }[] = [];
  /** A preset that was never set points where the head started. */
  readonly #presets = new Map<number, number>();
  #motion = { degreesPerSecond: 0, untilDegrees: 0 };
  #atMs = 0;

  constructor({ address = 1, degreesPerSecond = 40, delayMs = 200, ...gears }: HeadOptions = {}) {
    this.gears = new Gearbox(gears);
    this.#options = { address, degreesPerSecond, delayMs };
  }

  /** Returns the commands that were meant for this head. */
  receive(bytes: Uint8Array, atMs: number): PelcoCommand[] {
    this.#runUntil(atMs);
    const commands = this.#decoder.push(bytes).filter(({ address }) => address === this.#options.address);
    for (const command of commands) this.#waiting.push({ command, dueMs: atMs + this.#options.delayMs });
    return commands;
  }

  degreesAt(atMs: number): number {
    this.#runUntil(atMs);
    return this.gears.degrees;
  }

  /** Whether the motor is powered, even if it is stuck. */
  isRunningAt(atMs: number): boolean {
    this.#runUntil(atMs);
    const { degreesPerSecond, untilDegrees } = this.#motion;
    return degreesPerSecond > 0 && Math.abs(untilDegrees - this.gears.motorDegrees) > 1e-6;
  }

  #runUntil(atMs: number): void {
    for (let next = this.#waiting[0]; next && next.dueMs <= atMs; next = this.#waiting[0]) {
      this.#waiting.shift();
      this.#turnUntil(next.dueMs);
      this.#execute(next.command);
    }
    this.#turnUntil(atMs);
  }

  #turnUntil(atMs: number): void {
    if (atMs <= this.#atMs) return;
    const { degreesPerSecond, untilDegrees } = this.#motion;
    this.gears.turn(
      clampAround(0, (degreesPerSecond * (atMs - this.#atMs)) / 1000, untilDegrees - this.gears.motorDegrees),
    );
    this.#atMs = atMs;
  }

  #execute({ action, data1: speed, data2: preset }: PelcoCommand): void {
    const top = this.#options.degreesPerSecond;
    if (action === PelcoAction.setPreset) {
      this.#presets.set(preset, this.gears.motorDegrees);
    } else if (action === PelcoAction.goToPreset) {
      this.#motion = { degreesPerSecond: top, untilDegrees: this.#presets.get(preset) ?? 0 };
    } else if (action === PelcoAction.left || action === PelcoAction.right) {
      const untilDegrees = action === PelcoAction.left ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
      this.#motion = { degreesPerSecond: (top * Math.max(1, Math.min(speed, TOP_SPEED))) / TOP_SPEED, untilDegrees };
    } else if (action === PelcoAction.stop) {
      this.#motion = { degreesPerSecond: 0, untilDegrees: 0 };
    }
  }
}
