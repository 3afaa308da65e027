import type { Canvas } from "../canvas.ts";

/** Alters a picture in place, `elapsedMs` after the disturbance began. */
export type Effect = (canvas: Canvas, moment: { elapsedMs: number; strength: number; seed: number }) => void;

export function wave(elapsedMs: number, periodMs: number): number {
  return Math.sin((2 * Math.PI * elapsedMs) / periodMs);
}

export function gaussian(centre: number, deviation: number): (position: number) => number {
  return (position) => Math.exp(-(((position - centre) / deviation) ** 2) / 2);
}

export function mapGreys({ pixels }: Canvas, curve: (grey: number) => number): void {
  const table = Uint8ClampedArray.from({ length: 256 }, (_, grey) => curve(grey));
  for (let index = 0; index < pixels.length; index++) pixels[index] = table[pixels[index] ?? 0] ?? 0;
}

/** Moves the view by fractions of its width, turns it about its centre by radians, and magnifies it. */
export function moveView(canvas: Canvas, right: number, down: number, roll: number, zoom = 1): void {
  const { width, height, pixels } = canvas;
  const source = pixels.slice();
  const [cos, sin] = [Math.cos(roll) / zoom, Math.sin(roll) / zoom];
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const fromX = (0.5 + right) * width + (x - width / 2) * cos - (y - height / 2) * sin;
      const fromY = height / 2 + down * width + (x - width / 2) * sin + (y - height / 2) * cos;
      const column = Math.max(0, Math.min(width - 1.001, fromX));
      const row = Math.max(0, Math.min(height - 1.001, fromY));
      const index = (row | 0) * width + (column | 0);
      const [across, below] = [column - (column | 0), row - (row | 0)];
      const upper = (source[index] ?? 0) * (1 - across) + (source[index + 1] ?? 0) * across;
      const lower = (source[index + width] ?? 0) * (1 - across) + (source[index + width + 1] ?? 0) * across;
      pixels[y * width + x] = upper * (1 - below) + lower * below;
    }
  }
}
