import { useState } from "react";
import { type FlipAndZoom, transformZones } from "../../lib/contracts/settings/zone-geometry.ts";
import type { Zone } from "../api/types.ts";

export type ZonePoint = Zone["points"][number];

/** These limits are the API's. */
export const MAX_ZONES = 32;
const MAX_CORNERS = 64;

/** The zones as they are being edited. Nothing reaches the camera until they are saved. */
export type ZoneDraft = {
  zones: Zone[];
  /** The zone that clicks on the picture add corners to. */
  drawing: Zone | undefined;
  /** The zones that the draft started from, kept to detect an edit conflict. */
  base: ZonesInView;
  /** Resolves an edit conflict in the draft's favour, by making the current zones its base. */
  rebase: () => void;
  setZones: (zones: Zone[]) => void;
  begin: (mode: Zone["mode"]) => void;
  addCorner: (point: ZonePoint) => void;
  /**
   * Closes the shape. With too few corners it makes a box in the middle of the view, which the keyboard alone can then
   * reshape.
   */
  finish: (viewOffset: number) => void;
  abandon: () => void;
  /** Returns every zone, including the one being drawn if it has enough corners. */
  result: () => Zone[];
};

/** Zones, with the flip, rotation and zoom that their coordinates refer to. */
export type ZonesInView = FlipAndZoom & { zones: Zone[] };

export type ZoneEditing = {
  draft: ZoneDraft | undefined;
  /** Starts a draft from the zones that are in force. */
  open: () => void;
  close: () => void;
};

/** Whether two sets of zones cover the same parts of the room, whatever their flip, rotation and zoom. */
export function areSameZones(a: ZonesInView, b: ZonesInView): boolean {
  const isNear = ([x, y]: ZonePoint, other?: ZonePoint): boolean =>
    other !== undefined && Math.hypot(x - other[0], y - other[1]) < 1e-6;
  const isLike = ({ name, mode, points }: Zone, other?: Zone): boolean =>
    other !== undefined &&
    name === other.name &&
    mode === other.mode &&
    points.length === other.points.length &&
    points.every((point, corner) => isNear(point, other.points[corner]));
  return (
    a.zones.length === b.zones.length &&
    transformZones(a.zones, a, b).every((zone, index) => isLike(zone, b.zones[index]))
  );
}

type Shapes = { zones: Zone[]; drawing?: Zone };

/** The draft follows a change of flip, rotation or zoom, as the zones in force do. */
export function useZoneEditing(current: ZonesInView | undefined): ZoneEditing {
  const [state, setEditorState] = useState<Shapes & { view: FlipAndZoom; base: ZonesInView }>();
  const controls = {
    open: () => current && setEditorState({ zones: current.zones, view: current, base: current }),
    close: () => setEditorState(undefined),
  };
  if (!state || !current) return { ...controls, draft: undefined };

  const zones = transformZones(state.zones, state.view, current);
  const [drawing] = transformZones(state.drawing ? [state.drawing] : [], state.view, current);
  const setState = (shapes: Shapes, base = state.base): void => setEditorState({ ...shapes, view: current, base });
  const result = (): Zone[] => (drawing && drawing.points.length >= 3 ? [...zones, drawing] : zones);
  const draft: ZoneDraft = {
    zones,
    drawing,
    result,
    base: state.base,
    rebase: () => setState({ zones, drawing }, current),
    setZones: (next) => setState({ zones: next, drawing }),
    begin: (mode) => setState({ zones: result(), drawing: { mode, points: [] } }),
    addCorner: (point) => {
      if (!drawing || drawing.points.length >= MAX_CORNERS) return;
      setState({ zones, drawing: { ...drawing, points: [...drawing.points, point] } });
    },
    finish: (viewOffset) => {
      if (!drawing) return;
      const [left, right] = [viewOffset + 0.35, viewOffset + 0.65];
      const box: ZonePoint[] = [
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

const MIN_AREA = 1e-6;

function enclosesNothing({ points }: Zone): boolean {
  const [[x, y] = [0, 0]] = points;
  return points.every(([ax, ay]) =>
    points.every(([bx, by]) => Math.abs((ax - x) * (by - y) - (ay - y) * (bx - x)) < MIN_AREA),
  );
}

/** Returns why a draft must not be saved, or undefined if it is valid. */
export function validateDraft({ drawing, result }: Pick<ZoneDraft, "drawing" | "result">): string | undefined {
  if (drawing && drawing.points.length < 3)
    return `Not saved: a shape needs at least three corners, and this one has ${drawing.points.length}. Add more, or abandon it.`;
  const zones = result();
  const flat = zones.find(enclosesNothing);
  return (
    flat &&
    `Not saved: the corners of ${nameOfZone(flat, zones.indexOf(flat))} are in one line. Move one, or remove it.`
  );
}
