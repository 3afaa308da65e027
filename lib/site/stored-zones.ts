// Zones are stored as they were drawn, with that moment's flip, rotation and zoom, and transformed when they are read.
// So they also follow a view that is edited in the site's file, and no number of changes distorts them.
import { z } from "zod";
import { type CameraSettings, pictureSettings } from "../contracts/settings/camera.ts";
import { applyPatch } from "../contracts/settings/patch.ts";
import { type FlipAndZoom, isWithinReach, transformZones } from "../contracts/settings/zone-geometry.ts";
import { UserError } from "../platform/errors.ts";

type Values = Record<string, unknown>;

const view = z.object({ flip: pictureSettings.flip, rotate: pictureSettings.rotate, zoom: pictureSettings.zoom });
const viewOf = (values: Values | undefined): FlipAndZoom => view.safeParse(values).data ?? view.parse({});

/**
 * The stored key `zonesView` is a view, or "file" while the zones are the file's and go with the file's view.
 * 0.1.0 stored none: its zones belong to whatever view is in force, so an upgrade moves none.
 */
function drawnIn(initial: Values | undefined, changes: Values): FlipAndZoom {
  const { zonesView } = changes;
  if (zonesView === "file") return viewOf(initial);
  return view.safeParse(zonesView).data ?? viewOf({ ...initial, ...changes });
}

/** A camera's settings, with the zones where they lie in the picture as it is shown. */
export function withZonesAsShown(
  settings: CameraSettings,
  initial: Values | undefined,
  changes: Values = {},
): CameraSettings {
  return { ...settings, zones: transformZones(settings.zones, drawnIn(initial, changes), settings) };
}

/** A camera's stored changes after a valid patch. Zones in the patch are those of the picture that it results in. */
export function applyCameraPatch(initial: Values | undefined, changes: Values, patch: Values): Values {
  const next = applyPatch(changes, patch);
  if (patch.zones === null) return { ...next, zonesView: "file" };
  if (patch.zones !== undefined) {
    const zonesView = viewOf({ ...initial, ...next });
    checkReach(patch.zones as CameraSettings["zones"], zonesView.zoom);
    return { ...next, zonesView };
  }
  if (changes.zonesView !== undefined) return next;
  const isAsInFile = ["zones", "flip", "rotate", "zoom"].every((key) => changes[key] === undefined);
  return { ...next, zonesView: isAsInFile ? "file" : drawnIn(initial, changes) };
}

function checkReach(zones: CameraSettings["zones"], zoom: number): void {
  const index = zones.findIndex((zone) => !isWithinReach(zone, zoom));
  if (index < 0) return;
  throw new UserError(
    `zones[${index}].points: has a corner beyond what the camera can see. Corners run from 0 to 1 across the picture.`,
  );
}
