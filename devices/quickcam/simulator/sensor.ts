import type { GreyPicture } from "#lib/media/picture";

/** The camera's settings, by the numbers of the commands that set them. */
export const Setting = { exposure: 11, top: 13, left: 15, lines: 17, units: 19, contrast: 25, offset: 31 } as const;

export type SensorSettings = Record<(typeof Setting)[keyof typeof Setting], number>;

export const POWER_ON_SETTINGS: SensorSettings = { 11: 180, 13: 1, 15: 7, 17: 240, 19: 80, 25: 192, 31: 105 };
/** The offset at which this sensor's black is black, and which calibration finds. */
export const TRUE_OFFSET = 117;
/** The scene falls on the sensor from this column and row on. */
const ORIGIN = { column: 14, row: 1 };

/** From 1 ms at 1 to a second at 254. */
export const exposureMs = (exposure: number): number => 1000 ** ((exposure - 1) / 253);

/** One value for each half of a transfer: a nybble, or in byte mode a word of 12 bits. */
export function scanOut(scene: GreyPicture, settings: SensorSettings, mode: number): number[] {
  const [isByteMode, bits] = [(mode & 0x01) !== 0, mode & 0x02 ? 6 : 4];
  const scale = mode & 0x08 ? 4 : mode & 0x04 ? 2 : 1;
  const width = settings[Setting.units] * (bits === 6 ? 4 : isByteMode ? 6 : 2);
  const gain = Math.sqrt(exposureMs(settings[Setting.exposure]) / exposureMs(POWER_ON_SETTINGS[Setting.exposure]));
  const greyAt = (x: number, y: number): number => {
    if (mode & 0x10) return (x * 4) % 256;
    const light = x >= 0 && x < scene.width ? (scene.pixels[y * scene.width + x] ?? 0) : 0;
    const contrast = settings[Setting.contrast] / POWER_ON_SETTINGS[Setting.contrast];
    return 128 + (light * gain - 128) * contrast + settings[Setting.offset] - TRUE_OFFSET;
  };

  const raws: number[] = [];
  for (let line = 0; line < settings[Setting.lines]; line++) {
    const y = settings[Setting.top] - ORIGIN.row + line * scale;
    for (let column = 0; column < width; column++) {
      const grey = Math.max(0, Math.min(255, greyAt(2 * settings[Setting.left] - ORIGIN.column + column * scale, y)));
      raws.push(bits === 6 ? 63 - Math.round((grey * 63) / 255) : (16 - Math.round(grey / 17)) % 16);
    }
  }
  return pack(raws, isByteMode, bits);
}

function pack(raws: number[], isByteMode: boolean, bits: number): number[] {
  if (!isByteMode && bits === 4) return raws;
  const halves: number[] = [];
  for (let index = 0; index < raws.length; index += bits === 6 ? 2 : 3) {
    const [a = 0, b = 0, c = 0] = raws.slice(index, index + 3);
    if (!isByteMode) halves.push(a >> 2, ((a & 3) << 2) | (b >> 4), b & 15);
    else halves.push(bits === 6 ? a | (b << 6) : a | (b << 4) | (c << 8));
  }
  return halves;
}
