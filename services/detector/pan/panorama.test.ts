import { expect, test } from "vitest";
import { reducePicture } from "#lib/media/reduce";
import { createRoom } from "#simulator/room";
import { COLUMNS, planes, ROWS } from "../kernel.ts";
import { Panorama } from "./panorama.ts";

function viewOf(degrees, { atMs = 0, light = 1, figures = [] } = {}) {
  const picture = createRoom({ figures: () => figures, panDegrees: () => degrees }).render(0);
  return { pixels: reducePicture(picture).pixels.map((grey) => grey * light), offset: degrees / 60, atMs };
}

function sweep(views) {
  const panorama = new Panorama();
  for (const view of views) {
    panorama.updateHorizon(view);
    panorama.add(view, []);
  }
  return panorama;
}

/** The mean error in grey levels of what is painted for a view, over the cells that are. */
function errorOf(panorama, view) {
  planes.background.fill(-1);
  panorama.render(view);
  const errors = [...planes.background].flatMap((grey, cell) => (grey < 0 ? [] : Math.abs(grey - view.pixels[cell])));
  return { mean: errors.reduce((sum, error) => sum + error, 0) / errors.length, share: errors.length / COLUMNS / ROWS };
}

test("it finds the horizon of a camera that looks down, and of one that hangs upside down", () => {
  const views = [0, 12, 30].map((degrees) => viewOf(degrees));
  const inverted = views.map((view) => ({ ...view, pixels: view.pixels.toReversed(), offset: -view.offset }));
  expect(Math.abs(sweep(views).horizonRow - 20)).toBeLessThan(2);
  expect(Math.abs(sweep(inverted).horizonRow - 39)).toBeLessThan(2);
});

test("it draws a part of the room that had left the view, in the present light", () => {
  const panorama = sweep([0, 20, 40, 60, 80].map((degrees) => viewOf(degrees)));
  const { mean, share } = errorOf(panorama, viewOf(7, { light: 0.5 }));
  expect(share).toBeGreaterThan(0.9);
  expect(mean).toBeLessThan(3);
});

test("it keeps the room from before someone stood there", () => {
  const panorama = sweep([viewOf(0)]);
  panorama.add(viewOf(0, { figures: [{ bearingDegrees: 0 }] }), [{ left: 35, right: 45, top: 40, bottom: 52 }]);
  expect(errorOf(panorama, viewOf(0)).mean).toBeLessThan(0.5);
});

test("it draws nothing from stale pictures", () => {
  expect(errorOf(sweep([viewOf(0)]), viewOf(5, { atMs: 121_000 })).share).toBe(0);
});
