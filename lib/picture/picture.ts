/** Decoded pixels: top row first, no padding, 0 is black. */
export type GreyPicture = { width: number; height: number; pixels: Uint8Array };

export type Size = { width: number; height: number };

export type Box = { x: number; y: number; width: number; height: number };
