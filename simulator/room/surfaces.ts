import { between, seededRandom } from "../random.ts";

/** The grey of a surface at a point, in metres from its bottom left corner. */
export type Texture = (along: number, up: number) => number;

const within = (value: number, low: number, high: number): boolean => value >= low && value < high;
const modulo = (value: number, period: number): number => value - period * Math.floor(value / period);

export function wall(seed: number): Texture {
  const grey = between(165, 205, seededRandom(seed, 10));
  return (along, up) => {
    if (up < 0.12) return 70;
    const isCableTray = within(up, 2.56, 2.72);
    if (isCableTray) return within(up, 2.59, 2.69) && modulo(along, 0.3) > 0.05 ? 62 : 128;
    const isConduit = up > 2.1 && up < 2.56 && modulo(along, 0.9) < 0.07 && seededRandom(seed, along / 0.9) < 0.6;
    return isConduit ? 66 : grey - (up < 1.1 ? 26 : 0);
  };
}

export const door: Texture = (along, up) => {
  if (!within(along, 0.06, 0.89) || up > 2.04) return 58;
  if (within(along, 0.3, 0.65) && within(up, 1.35, 1.8)) return 222;
  if (within(along, 0.7, 0.84) && within(up, 1, 1.05)) return 40;
  return up < 0.3 ? 160 : 122;
};

export const cabinetSide: Texture = (along, up) => (up < 0.08 ? 40 : 112 - 30 * along);

/** A cabinet of shelves: line cards, patch panels, blanking plates and gaps. */
export function rack(seed: number): Texture {
  const frameGrey = seededRandom(seed, 11) < 0.5 ? 168 : 58;
  const shelfM = between(0.2, 0.32, seededRandom(seed, 12));
  return (along, up) => {
    if (up < 0.08) return 34;
    if (up > 2.08) return within(along, 0.22, 0.48) && within(up, 2.11, 2.17) ? 232 : frameGrey;
    if (!within(along, 0.05, 0.65)) return frameGrey;
    const shelf = Math.floor(up / shelfM);
    const upShelf = modulo(up, shelfM) / shelfM;
    const kind = seededRandom(seed, 13, shelf);
    const grey = between(80, 190, seededRandom(seed, 14, shelf));
    if (upShelf < 0.12 || kind < 0.12) return 26;
    if (kind < 0.55)
      return modulo(along, 0.06) < 0.016 ? 44 : grey + 36 * (seededRandom(seed, shelf, along / 0.06) - 0.5);
    if (kind < 0.8) return modulo(along, 0.05) < 0.03 && modulo(upShelf, 0.4) > 0.22 ? 36 : grey;
    return within(along, 0.1, 0.28) && within(upShelf, 0.45, 0.75) ? 40 : grey;
  };
}

/** Columns of terminal blocks, with jumper wires hanging between them. */
export function distributionFrame(seed: number): Texture {
  return (along, up) => {
    if (!within(up, 0.1, 2.32)) return 84;
    const isBlock = within(modulo(along, 0.35), 0.07, 0.27) && modulo(up, 0.22) > 0.05 && up > 0.4;
    if (isBlock)
      return between(150, 215, seededRandom(seed, along / 0.35, up / 0.22)) - (modulo(up, 0.044) < 0.015 ? 45 : 0);
    return between(35, 100, seededRandom(seed, (along + 0.01 * Math.sin(up * 6)) * 60));
  };
}

/** Raised-floor tiles, brightest in the middle of the hall. */
export function floor(seed: number, right: number, ahead: number): number {
  const isJoint = modulo(right, 0.6) < 0.018 || modulo(ahead, 0.6) < 0.03;
  const grey = 158 + 14 * seededRandom(seed, right / 0.6 + 99, ahead / 0.6 + 99) - 1.1 * (right ** 2 + ahead ** 2);
  return isJoint ? grey - 34 : grey;
}

export function ceiling(right: number, ahead: number): number {
  if (within(modulo(right, 2.4), 0.6, 1.8) && within(modulo(ahead, 2.4), 0.1, 0.45)) return 250;
  return modulo(right, 0.6) < 0.025 || modulo(ahead, 0.6) < 0.04 ? 128 : 152;
}
