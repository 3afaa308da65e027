import { type Canvas, type CanvasPoint, drawStroke } from "../canvas.ts";
import { type Lens, project, radians } from "./lens.ts";

export type Figure = {
  /** To the right of the camera's home direction. */
  bearingDegrees: number;
  /** 4 unless given. */
  distanceM?: number;
  /** The grey of the jacket; dark unless given. */
  grey?: number;
  /** A `box` is a carton on the floor, for things that people leave behind. */
  shape?: "person" | "box";
};

export const FIGURE_DISTANCE_M = 4;
const STRIDE_M = 1.4;

/** The limbs swing with the distance walked, so a figure that stops is perfectly still. */
export function drawFigure(canvas: Canvas, lens: Lens, panDegrees: number, figure: Figure): void {
  const { bearingDegrees, distanceM = FIGURE_DISTANCE_M, grey = 58, shape = "person" } = figure;
  const seen = project(lens, radians(bearingDegrees - panDegrees), distanceM);
  if (!seen) return;
  const { foot, pixelsPerMetre } = seen;
  const toPixels = ([across, up]: CanvasPoint): CanvasPoint => [
    foot[0] + across * pixelsPerMetre,
    foot[1] - up * pixelsPerMetre,
  ];
  const part = (from: CanvasPoint, to: CanvasPoint, radiusM: number, partGrey: number, shading = 0.3): void =>
    drawStroke(canvas, {
      from: toPixels(from),
      to: toPixels(to),
      radius: radiusM * pixelsPerMetre,
      grey: partGrey,
      shading,
    });

  if (shape === "box") {
    for (let up = 0.04; up < 0.5; up += 0.04) part([-0.25, up], [0.25, up], 0.04, up > 0.4 ? grey * 1.25 : grey, 0);
    return;
  }
  const swing = Math.sin(((radians(bearingDegrees) * distanceM + distanceM) / STRIDE_M) * 2 * Math.PI);
  const leg = (side: number, legGrey: number): void => {
    const knee: CanvasPoint = [side * (0.15 * swing + 0.03), 0.5];
    const ankle: CanvasPoint = [side * (0.27 * swing + 0.03), 0.08];
    part([side * 0.04, 0.92], knee, 0.09, legGrey);
    part(knee, ankle, 0.068, legGrey);
    part([ankle[0] - 0.05, 0.04], [ankle[0] + 0.05, 0.04], 0.05, 22);
  };
  const arm = (side: number, armGrey: number): void => {
    const elbow: CanvasPoint = [side * (0.19 - 0.06 * swing), 1.14];
    const wrist: CanvasPoint = [side * (0.17 - 0.15 * swing), 0.9];
    part([side * 0.15, 1.42], elbow, 0.058, armGrey);
    part(wrist, [wrist[0], 0.83], 0.04, 176);
    part(elbow, wrist, 0.048, armGrey);
  };
  const shadow = { radius: 0.05 * pixelsPerMetre, softness: 0.2 * pixelsPerMetre, grey: 30, opacity: 0.35 };
  drawStroke(canvas, { from: toPixels([-0.28, 0.02]), to: toPixels([0.28, 0.02]), ...shadow });
  arm(-1, grey * 0.8);
  leg(-1, grey * 0.6);
  leg(1, grey * 0.75);
  part([0, 1.5], [0, 1.58], 0.05, 150);
  part([0, 1.02], [0, 1.35], 0.175, grey);
  arm(1, grey * 1.15);
  part([0, 1.63], [0, 1.67], 0.092, 184);
  part([-0.03, 1.73], [0.03, 1.73], 0.065, 34);
}
