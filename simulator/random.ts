/** A number from 0 to 1 that depends only on the arguments, so a scene looks the same whenever it is asked. */
export function seededRandom(a: number, b = 0, c = 0): number {
  let bits = Math.imul(a | 0, 0x9e3779b1) ^ Math.imul((b | 0) + 1, 0x85ebca77) ^ Math.imul((c | 0) + 2, 0xc2b2ae3d);
  bits = Math.imul(bits ^ (bits >>> 15), 0x2c1b3c6d);
  bits = Math.imul(bits ^ (bits >>> 12), 0x297a2d39);
  return ((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32;
}

export function between(low: number, high: number, share: number): number {
  return low + (high - low) * share;
}
