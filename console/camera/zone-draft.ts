import { useState } from "react";
import { type FlipAndZoom, transformZones } from "../../lib/contracts/settings/zone-geometry.ts";
import type { Zone } from "../api/types.ts";

export type ZonePoint = Zone["points"][number];

/** The API's limits. */
export const MAX_ZONES = 32;
const MAX_CORNERS = 64;

/** The zones as they are being edited. Nothing reaches the camera until they are saved. */
export type ZoneDraft = {
  zones: Zone[];
  /** The zone that clicks on the picture add corners to. */
  drawing: Zone | undefined;
  /** What the draft was made from. */
  base: ZonesInView;
  /** Lets the draft replace the zones that are in force now. */
  rebase: () => void;
  setZones: (zones: Zone[]) => void;
  begin: (mode: Zone["mode"]) => void;
  addCorner: (point: ZonePoint) => void;
  /** With too few corners it makes a box in the middle of the view, which keys alone can then shape. */
  finish: (viewOffset: number) => void;
  abandon: () => void;
  /** Every zone, the one being drawn included if it has enough corners. */
  result: () => Zone[];
};

/** Zones, with the flip and zoom that their points go with. */
export type ZonesInView = FlipAndZoom & { zones: Zone[] };

export type ZoneEditing = {
  draft: ZoneDraft | undefined;
  /** Starts a draft from the zones that are in force. */
  open: () => void;
  close: () => void;
};

/** Whether they cover the same parts of the room. */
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

/** The draft follows a change of flip or zoom, as the zones in force do. */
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

/** Why a draft would not do what it seems to, if it were saved. */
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
