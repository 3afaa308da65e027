// The mean of each quarter of a block is a weighted sum of its coefficients, so no inverse DCT is needed.

/** In zigzag order, those of the four lowest frequencies. The rest all but cancel out within a quarter. */
export const WEIGHTED_COEFFICIENTS: u32 = 10;
export const FRACTION_BITS = 10;

/** By frequency: the mean of the DCT's basis function over its first half. Over the second it is the opposite. */
const HALF_MEANS = memory.data<f32>([0.353553, 0.320364, 0, -0.112497]);
/** Each is 4 * vertical frequency + horizontal frequency. */
const ZIGZAG = memory.data<u8>([0, 1, 4, 8, 5, 2, 3, 6, 9, 12]);

/** Four weights for each coefficient index that an advance can reach. All but the first few stay zero. */
export const WEIGHTS = memory.data(256 * 16, 16);

/** `steps` is a quantisation table, of one or two bytes a step. */
export function computeWeights(steps: usize, stepBytes: i32): void {
  for (let k: u32 = 0; k < WEIGHTED_COEFFICIENTS; k++) {
    const step = stepBytes === 1 ? <i32>load<u8>(steps + k) : <i32>bswap<u16>(load<u16>(steps + 2 * k));
    const across = load<u8>(ZIGZAG + k) & 3;
    const down = load<u8>(ZIGZAG + k) >> 2;
    const mean = load<f32>(HALF_MEANS + 4 * across) * load<f32>(HALF_MEANS + 4 * down);
    const weight = <i32>nearest<f32>(mean * <f32>(step << FRACTION_BITS));
    const right = across & 1 ? -1 : 1;
    const below = down & 1 ? -1 : 1;
    v128.store(WEIGHTS + 16 * k, i32x4(weight, weight * right, weight * below, weight * right * below));
  }
}
