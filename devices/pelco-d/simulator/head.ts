import { PtzHead, type PtzHeadOptions } from "../../common/simulator/ptz-head.ts";
import { PelcoAction, type PelcoCommand, PelcoDecoder } from "../wire.ts";

const TOP_SPEED = 0x3f;

export type HeadOptions = PtzHeadOptions & {
  /** 1 unless given. */
  address?: number;
};

/** A Pelco-D head that never answers. Like a real one, it moves until it is told to stop. */
export class PelcoHead extends PtzHead {
  readonly #address: number;
  readonly #decoder = new PelcoDecoder();

  constructor({ address = 1, ...options }: HeadOptions = {}) {
    super(options);
    this.#address = address;
  }

  /** Returns the commands that were meant for this head. */
  receive(bytes: Uint8Array, atMs: number): PelcoCommand[] {
    const commands = this.#decoder.push(bytes).filter(({ address }) => address === this.#address);
    for (const command of commands) this.#execute(command, atMs);
    return commands;
  }

  #execute({ action, data1, data2 }: PelcoCommand, atMs: number): void {
    const { setPreset, goToPreset, right, left, up, down, zoomIn, zoomOut } = PelcoAction;
    const sign = (plus: number, minus: number): number => Math.sign(action & plus) - Math.sign(action & minus);
    const share = (speed: number): number => Math.max(1, Math.min(speed, TOP_SPEED)) / TOP_SPEED;
    if (action === setPreset) this.setPreset(String(data2), atMs);
    else if (action === goToPreset) this.goToPreset(String(data2), atMs);
    // The lowest bit marks the extended commands. The others are a bit for each direction, and Stop has none.
    else if (action % 2 === 0)
      this.move(
        { pan: sign(right, left) * share(data1), tilt: sign(up, down) * share(data2), zoom: sign(zoomIn, zoomOut) },
        atMs,
      );
  }
}
