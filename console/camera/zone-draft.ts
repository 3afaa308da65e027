import { useState } from "react";
import type { Zone } from "../api/types.ts";

export type Point = Zone["points"][number];

/** The API's limits. */
export const MOST_ZONES = 32;
const MOST_CORNERS = 64;

/** The zones as they are being edited. Nothing reaches the camera until they are saved. */
export type ZoneDraft = {
  zones: Zone[];
  /** The zone that clicks on the picture add corners to. */
  drawing: Zone | undefined;
  setZones: (zones: Zone[]) => void;
  begin: (mode: Zone["mode"]) => void;
  addCorner: (point: Point) => void;
  /** With too few corners it makes a box in the middle of the view, which keys alone can then shape. */
  finish: (viewOffset: number) => void;
  abandon: () => void;
  /** Every zone, the one being drawn included if it has enough corners. */
  result: () => Zone[];
};

export type ZoneEditing = { draft: ZoneDraft | undefined; open: (zones: Zone[]) => void; close: () => void };

export function useZoneEditing(): ZoneEditing {
  const [state, setState] = useState<{ zones: Zone[]; drawing?: Zone }>();
  const controls = { open: (zones: Zone[]) => setState({ zones }), close: () => setState(undefined) };
  if (!state) return { ...controls, draft: undefined };

  const { zones, drawing } = state;
  const result = (): Zone[] => (drawing && drawing.points.length >= 3 ? [...zones, drawing] : zones);
  const draft: ZoneDraft = {
    zones,
    drawing,
    result,
    setZones: (next) => setState({ zones: next, drawing }),
    begin: (mode) => setState({ zones: result(), drawing: { mode, points: [] } }),
    addCorner: (point) => {
      if (!drawing || drawing.points.length >= MOST_CORNERS) return;
      setState({ zones, drawing: { ...drawing, points: [...drawing.points, point] } });
    },
    finish: (viewOffset) => {
      if (!drawing) return;
      const [left, right] = [viewOffset + 0.35, viewOffset + 0.65];
      const box: Point[] = [
        [left, 0.35],
        [right, 0.35],
        [right, 0.65],
        [left, 0.65],
      ];
      setState({ zones: [...zones, drawing.points.length >= 3 ? drawing : { ...drawing, points: box }] });
    },
    abandon: () => setState({ zones }),
  };
  return { ...controls, draft };
}

export const nameOfZone = ({ name }: Zone, index: number): string => name || `Zone ${index + 1}`;
