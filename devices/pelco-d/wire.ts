// Pelco-D: FF, address, two command bytes, two data bytes, and the sum of those five.

export const PELCO_FRAME_BYTES = 7;
const SYNC = 0xff;

/** The second command byte. The first is always zero for these. */
export const PelcoAction = {
  stop: 0x00,
  right: 0x02,
  setPreset: 0x03,
  left: 0x04,
  goToPreset: 0x07,
  up: 0x08,
  down: 0x10,
  zoomIn: 0x20,
  zoomOut: 0x40,
} as const;

export type PelcoCommand = { address: number; action: number; data1: number; data2: number };

const checksum = (bytes: number[]): number => bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;

export function encodePelco({ address, action, data1, data2 }: PelcoCommand): Uint8Array {
  const body = [address, 0, action, data1, data2];
  return Uint8Array.of(SYNC, ...body, checksum(body));
}

/** Finds the commands in a stream of bytes, however it is cut, and skips whatever is not one. */
export class PelcoDecoder {
  #recent: number[] = [];

  push(bytes: Uint8Array): PelcoCommand[] {
    const commands: PelcoCommand[] = [];
    for (const byte of bytes) {
      this.#recent = [...this.#recent.slice(1 - PELCO_FRAME_BYTES), byte];
      const [sync, address = 0, , action = 0, data1 = 0, data2 = 0, sum] = this.#recent;
      if (sync !== SYNC || sum !== checksum(this.#recent.slice(1, -1))) continue;
      commands.push({ address, action, data1, data2 });
      this.#recent = [];
    }
    return commands;
  }
}
