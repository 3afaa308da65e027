// biome-ignore-all lint/suspicious/noArrayIndexKey: zones and corners have no identity but their place.
import { type KeyboardEvent, type MouseEvent, type ReactNode, useRef } from "react";
import type { Zone } from "../api/types.ts";
import { clamp, percent } from "../ui/format.ts";
import { nameOfZone, type ZoneDraft, type ZonePoint } from "./zone-draft.ts";

const NUDGES: Record<string, ZonePoint> = {
  ArrowLeft: [-0.01, 0],
  ArrowRight: [0.01, 0],
  ArrowUp: [0, -0.01],
  ArrowDown: [0, 0.01],
};

/** A corner this close to an edge of the picture snaps to it. */
const SNAP_DISTANCE = 0.015;

const rounded = (value: number): number => Number(value.toFixed(3));
const snapped = (value: number): number => (value < SNAP_DISTANCE ? 0 : value > 1 - SNAP_DISTANCE ? 1 : value);

/** Zones are fixed to the room: `viewOffset` is how far the camera has turned from home, in picture widths. */
type Props = { zones: Zone[]; draft?: ZoneDraft; viewOffset: number };

export function ZoneOverlay({ zones, draft, viewOffset }: Props): ReactNode {
  const shapes = useRef<SVGSVGElement>(null);
  const shown = draft ? [...draft.zones, ...(draft.drawing ? [draft.drawing] : [])] : zones;
  const styleAt = ([x, y]: ZonePoint): { left: string; top: string } => ({
    left: percent(x - viewOffset),
    top: percent(y),
  });

  function pointUnder({ clientX, clientY }: MouseEvent): ZonePoint {
    const { left, top, width, height } = (shapes.current as SVGSVGElement).getBoundingClientRect();
    return [rounded(snapped((clientX - left) / width) + viewOffset), rounded(snapped((clientY - top) / height))];
  }

  function cornersOf(zone: Zone, index: number, { zones, setZones }: ZoneDraft): ReactNode {
    const setPoints = (points: ZonePoint[]): void => setZones(zones.with(index, { ...zone, points }));
    return zone.points.map(([x, y], corner) => {
      const onKeyDown = (event: KeyboardEvent): void => {
        const nudge = NUDGES[event.key];
        if (nudge)
          setPoints(
            zone.points.with(corner, [
              rounded(x + nudge[0]),
              rounded(clamp(y + nudge[1], Math.min(0, y), Math.max(1, y))),
            ]),
          );
        else if (event.key === "Delete" && zone.points.length > 3) setPoints(zone.points.toSpliced(corner, 1));
        else return;
        event.preventDefault();
      };
      return (
        <button
          key={`${index} ${corner}`}
          type="button"
          className="zone-corner"
          data-mode={zone.mode}
          aria-label={`Corner ${corner + 1} of ${nameOfZone(zone, index)}`}
          style={styleAt([x, y])}
          onKeyDown={onKeyDown}
          onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
          onPointerMove={(event) => {
            if (event.currentTarget.hasPointerCapture(event.pointerId))
              setPoints(zone.points.with(corner, pointUnder(event)));
          }}
        />
      );
    });
  }

  return (
    <>
      <svg
        ref={shapes}
        className="zone-shapes"
        viewBox={`${viewOffset} 0 1 1`}
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        {shown.map(({ mode, points }, index) => (
          <polygon key={index} data-mode={mode} points={points.join(" ")} />
        ))}
      </svg>
      {(draft?.zones ?? zones).map((zone, index) => {
        const mean = (axis: 0 | 1): number =>
          zone.points.reduce((sum, point) => sum + point[axis], 0) / zone.points.length;
        return (
          <span key={index} className="osd-label zone-name" style={styleAt([mean(0), mean(1)])}>
            {zone.mode === "watch" ? "Watch" : "Ignore"}: {nameOfZone(zone, index)}
          </span>
        );
      })}
      {draft && !draft.drawing && draft.zones.map((zone, index) => cornersOf(zone, index, draft))}
      {draft?.drawing && (
        <button
          type="button"
          className="zone-draw-area"
          aria-label="Add a corner"
          onClick={(event) => (event.detail === 0 ? draft.finish(viewOffset) : draft.addCorner(pointUnder(event)))}
        />
      )}
      {draft?.drawing?.points.map((point, corner) => (
        <button
          key={corner}
          type="button"
          className="zone-corner"
          data-mode={draft.drawing?.mode}
          aria-label="Close the shape"
          style={styleAt(point)}
          onClick={() => (draft.drawing?.points.length ?? 0) >= 3 && draft.finish(viewOffset)}
        />
      ))}
    </>
  );
}
