import { type Canvas, type CanvasPoint, drawStroke } from "../canvas.ts";
import { between, seededRandom } from "../random.ts";
import { type Effect, wave } from "./effect.ts";

function randomPoint({ width, height }: Canvas, seed: number, salt: number): CanvasPoint {
  return [
    between(0.15, 0.85, seededRandom(seed, salt, 1)) * width,
    between(0.15, 0.75, seededRandom(seed, salt, 2)) * height,
  ];
}

/** Bright streaks close to the lens, each gone within 400 ms. */
export const insects: Effect = (canvas, { elapsedMs, strength, seed }) => {
  const flight = Math.floor(elapsedMs / 400);
  if (seededRandom(seed, 40, flight) > 0.3 * strength) return;
  const [x, y] = randomPoint(canvas, seed, 1000 + flight);
  const heading = 2 * Math.PI * seededRandom(seed, 41, flight);
  const length = between(0.05, 0.16, seededRandom(seed, 42, flight)) * canvas.width;
  const flown = (lengths: number): CanvasPoint => [
    x + lengths * length * Math.cos(heading),
    y + lengths * length * Math.sin(heading),
  ];
  const progress = (elapsedMs % 400) / 200;
  const radius = 0.015 * canvas.width * Math.sqrt(strength);
  drawStroke(canvas, { from: flown(progress), to: flown(progress + 1), radius, softness: radius, grey: 250 });
};

/** A lit strand, out of focus, that sways in the draught. */
export const cobweb: Effect = (canvas, { elapsedMs, strength, seed }) => {
  const { width, height } = canvas;
  const [anchor] = randomPoint(canvas, seed, 43);
  const sway =
    0.04 * strength * (wave(elapsedMs, between(2000, 5000, seededRandom(seed, 44))) + 0.4 * wave(elapsedMs, 1130));
  const lean = between(-0.2, 0.2, seededRandom(seed, 45));
  drawStroke(canvas, {
    from: [anchor + 0.4 * sway * width, -0.1 * height],
    to: [anchor + (lean + 1.4 * sway) * width, 1.1 * height],
    radius: 0.012 * width,
    softness: 0.025 * width,
    grey: 235,
    opacity: Math.min(0.9, 0.55 * strength),
  });
};

export const fan: Effect = (canvas, { elapsedMs, strength, seed }) => {
  const hub = randomPoint(canvas, seed, 46);
  const reach = 0.06 * strength * canvas.width;
  for (let blade = 0; blade < 3; blade++) {
    const angle = elapsedMs / 137 + (blade * 2 * Math.PI) / 3;
    const tip: CanvasPoint = [hub[0] + reach * Math.cos(angle), hub[1] + reach * Math.sin(angle)];
    drawStroke(canvas, { from: hub, to: tip, radius: reach / 5, grey: 35 });
  }
};

/** A shelf of large lamps that blink at rates of their own. */
export const blinkingLamps: Effect = (canvas, { elapsedMs, strength, seed }) => {
  const [x, y] = randomPoint(canvas, seed, 47);
  for (let lamp = 0; lamp < 16 * strength; lamp++) {
    if (wave(elapsedMs + 5000 * seededRandom(seed, 48, lamp), between(400, 2500, seededRandom(seed, 49, lamp))) < 0)
      continue;
    const scatter = (salt: number): number => (seededRandom(seed, salt, lamp) - 0.5) * canvas.width;
    const centre: CanvasPoint = [x + 0.22 * scatter(50), y + 0.35 * scatter(51)];
    drawStroke(canvas, { from: centre, to: centre, radius: 0.009 * canvas.width, softness: 2, grey: 255 });
  }
};

/** Lines of text scroll up a terminal. */
export const screen: Effect = (canvas, { elapsedMs, strength, seed }) => {
  const { width, height, pixels } = canvas;
  const [left, top] = randomPoint(canvas, seed, 52).map(Math.floor) as [number, number];
  const [size, letter] = [0.16 * Math.sqrt(strength) * width, width / 64];
  const scrolled = Math.floor(elapsedMs / 300);
  for (let y = top; y < Math.min(height, top + 0.75 * size); y++) {
    const line = Math.floor((y - top) / letter) + scrolled;
    for (let x = left; x < Math.min(width, left + size); x++) {
      const isInk =
        x - left < size * seededRandom(seed, 53, line) && seededRandom(seed, line, (x - left) / letter) < 0.6;
      pixels[y * width + x] = isInk ? 220 : 25;
    }
  }
};
