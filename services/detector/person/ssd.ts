// The input and the outputs of a single-shot multibox detector (SSD) of 300 by 300 pixels.
import { CROP_SIDE } from "#lib/media/crop";
import { type Box, channelsOf, type Raster } from "#lib/media/picture";
import { resample } from "#lib/media/resample";

/** A box in which the model sees a person, with its scores from 0 to 1 for that and for an animal. */
export type Detection = { box: Box; score: number; animalScore: number };

export const INPUT_SHAPE = [1, CROP_SIDE, CROP_SIDE, 3];
export const CLASSES = 24;
const PERSON_CLASS = 4;
/** Cattle, cat and dog. Other animals score as the nearest of them. */
const ANIMAL_CLASSES = [6, 8, 20];
/** Lower scores are of no use to anyone, and are not reported. */
const MIN_SCORE = 0.2;

const GRID_SIDES = [19, 10, 5, 3, 2, 1];
const SCALES = { finest: 0.2, coarsest: 0.95 };

/** A dark crop is amplified until its brightest hundredth reaches this grey, but by no more than this gain. */
const BRIGHTEN = { toGrey: 200, maxGain: 8 };

type Anchor = { x: number; y: number; width: number; height: number };

function anchorsOfGrid(side: number, layer: number): Anchor[] {
  const scaleAt = (index: number): number =>
    Math.min(1, SCALES.finest + ((SCALES.coarsest - SCALES.finest) * index) / (GRID_SIDES.length - 1));
  const shape = (scale: number, ratio: number) => ({ width: scale * ratio ** 0.5, height: scale / ratio ** 0.5 });
  const scale = scaleAt(layer);
  const shapes =
    layer === 0
      ? [shape(0.1, 1), shape(scale, 2), shape(scale, 1 / 2)]
      : [...[1, 2, 1 / 2, 3, 1 / 3].map((ratio) => shape(scale, ratio)), shape((scale * scaleAt(layer + 1)) ** 0.5, 1)];
  return Array.from({ length: side * side }, (_, cell) =>
    shapes.map((size) => ({ x: ((cell % side) + 0.5) / side, y: (Math.floor(cell / side) + 0.5) / side, ...size })),
  ).flat();
}

export const anchors = GRID_SIDES.flatMap(anchorsOfGrid);

/** Stretches a crop to the model's square, as red, green and blue from -1 to 1. */
export function inputOf(crop: Raster): Float32Array<ArrayBuffer> {
  const gain = Math.max(1, Math.min(BRIGHTEN.maxGain, BRIGHTEN.toGrey / highlightOf(crop.pixels)));
  const levels = Float32Array.from({ length: 256 }, (_, level) => Math.min(255, gain * level) / 127.5 - 1);
  const { pixels } = resample(crop, { width: CROP_SIDE, height: CROP_SIDE });
  const repeats = 3 / channelsOf(crop);
  const input = new Float32Array(repeats * pixels.length);
  for (let at = 0; at < input.length; at++) input[at] = levels[pixels[Math.floor(at / repeats)] ?? 0] ?? 0;
  return input;
}

/** The level that a hundredth of the values exceed. */
export function highlightOf(pixels: Uint8Array): number {
  const counts = new Uint32Array(256);
  for (const level of pixels) counts[level] = (counts[level] ?? 0) + 1;
  let level = 255;
  for (let brighter = counts[level] ?? 0; level > 0 && brighter < pixels.length / 100; brighter += counts[level] ?? 0)
    level--;
  return level;
}

/** Decodes the people among the outputs, in fractions of the picture of which the model saw this `window`. */
export function peopleIn(offsets: ArrayLike<number>, logits: ArrayLike<number>, window: Box): Detection[] {
  return anchors.flatMap((anchor, index) => {
    const scoreOf = (kind: number): number => 1 / (1 + Math.exp(-(logits[CLASSES * index + kind] ?? Number.NaN)));
    const score = scoreOf(PERSON_CLASS);
    if (!(score >= MIN_SCORE)) return [];
    const offset = (field: number): number => offsets[4 * index + field] ?? 0;
    const height = anchor.height * Math.exp(offset(2) / 5);
    const width = anchor.width * Math.exp(offset(3) / 5);
    const top = anchor.y + (anchor.height * offset(0)) / 10 - height / 2;
    const left = anchor.x + (anchor.width * offset(1)) / 10 - width / 2;
    const box = {
      x: window.x + left * window.width,
      y: window.y + top * window.height,
      width: width * window.width,
      height: height * window.height,
    };
    return { box, score, animalScore: Math.max(...ANIMAL_CLASSES.map(scoreOf)) };
  });
}
