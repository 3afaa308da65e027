import { addNoise, type Canvas, canvasOver, drawStroke } from "./canvas.ts";
import { type Disturbance, disturb } from "./disturb.ts";
import { drawFigure, FIGURE_DISTANCE_M, type Figure } from "./room/figure.ts";
import { generateFloorPlan, type Lamp } from "./room/floor-plan.ts";
import { type Lens, lensFor, project, radians } from "./room/lens.ts";
import { RoomRenderer } from "./room/renderer.ts";
import { DEFAULT_VISITS, type VisitSchedule, visitorAt } from "./room/visits.ts";
import type { Scene } from "./scene.ts";

export type { Disturbance } from "./disturb.ts";
export type { Figure } from "./room/figure.ts";
export { FIELD_OF_VIEW_DEGREES } from "./room/lens.ts";
export type { Visit, VisitSchedule } from "./room/visits.ts";

export type RoomOptions = {
  /** 320 by 240 unless given. */
  width?: number;
  height?: number;
  /** Each whole number is another room. */
  seed?: number;
  /** By default a visit of 10 s, 10 s in and then every minute. `[]` keeps the room empty. */
  visits?: VisitSchedule;
  /** Who is where at a given time. Replaces `visits`. */
  figures?: (atMs: number) => readonly Figure[];
  /** How far the camera has turned to the right of home. The room goes all the way round. */
  panDegrees?: (atMs: number) => number;
  disturbances?: readonly Disturbance[];
  /** Deviation of the sensor's noise in grey levels; 2 unless given. */
  noise?: number;
};

/** A telephone exchange, seen through a 60° lens. The same options and time always give the same picture. */
export function createRoom(options: RoomOptions = {}): Scene {
  const { width = 320, height = 240, seed = 1, visits = DEFAULT_VISITS, disturbances = [], noise = 2 } = options;
  const figuresAt = options.figures ?? ((atMs) => [visitorAt(visits, atMs)].filter((figure) => figure !== undefined));
  const lens = lensFor({ width, height });
  const plan = generateFloorPlan(seed);
  const renderer = new RoomRenderer(plan, lens);
  const distanceOf = (figure: Figure): number => figure.distanceM ?? FIGURE_DISTANCE_M;
  return {
    render(atMs) {
      const panDegrees = options.panDegrees?.(atMs) ?? 0;
      const picture = { width, height, pixels: renderer.view(radians(panDegrees)) };
      const canvas = canvasOver(picture);
      for (const lamp of plan.lamps) drawLamp(canvas, lens, panDegrees, lamp, atMs);
      for (const figure of figuresAt(atMs).toSorted((a, b) => distanceOf(b) - distanceOf(a))) {
        drawFigure(canvas, lens, panDegrees, figure);
      }
      disturb(canvas, disturbances, atMs);
      if (noise > 0) addNoise(canvas, noise, seed, atMs);
      return picture;
    },
  };
}

function drawLamp(canvas: Canvas, lens: Lens, panDegrees: number, lamp: Lamp, atMs: number): void {
  if ((atMs / lamp.periodMs + lamp.heightM) % 1 > 0.6) return;
  const seen = project(lens, Math.atan2(...lamp.place) - radians(panDegrees), Math.hypot(...lamp.place));
  if (!seen) return;
  const centre = [seen.foot[0], seen.foot[1] - lamp.heightM * seen.pixelsPerMetre] as const;
  const radius = 0.022 * seen.pixelsPerMetre;
  drawStroke(canvas, { from: centre, to: centre, radius, softness: 1.5 * radius, grey: 255 });
}
