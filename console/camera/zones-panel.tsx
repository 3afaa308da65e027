// biome-ignore-all lint/suspicious/noArrayIndexKey: zones have no identity but their place.

import { Check, Eye, EyeOff, Pencil, Trash2 } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { isInPicture, transformZones, watchesAnything } from "../../lib/contracts/settings/zone-geometry.ts";
import type { Camera, CameraSettings, Zone } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { conflictError, EditConflict } from "../site/edit-conflict.tsx";
import { ActionOutcome, useAction } from "../ui/action.tsx";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { onFirstClick } from "../ui/double-press.ts";
import { Select } from "../ui/fields.tsx";
import { Panel } from "../ui/page.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import type { CameraSettingsHandle } from "./settings.ts";
import {
  areSameZones,
  MAX_ZONES,
  nameOfZone,
  validateDraft,
  type ZoneDraft,
  type ZoneEditing,
  type ZonesInView,
} from "./zone-draft.ts";

const MODES = {
  watch: { label: "Watch", tone: "ok", icon: Eye },
  ignore: { label: "Ignore", tone: "major", icon: EyeOff },
} as const;

const MODE_OPTIONS = (["watch", "ignore"] as const).map((mode) => [mode, MODES[mode].label] as const);

type Props = {
  camera: Camera;
  settings: CameraSettings;
  editing: ZoneEditing;
  viewOffset: number;
  edit: CameraSettingsHandle["edit"];
};

export function ZonesPanel({ camera, settings, editing: { draft, open, close }, viewOffset, edit }: Props): ReactNode {
  const mayOperate = useMayOperate();
  const { zones, flip, rotate, zoom } = settings;
  const mine = { flip, rotate, zoom, zones: draft?.result() ?? zones };
  const conflictsWith = (stored: ZonesInView): boolean =>
    draft !== undefined && !areSameZones(draft.base, stored) && !areSameZones(mine, stored);
  const saving = useAction(
    async (drafted: ZonesInView) => {
      const problem = draft && validateDraft(draft);
      if (problem) throw new Error(problem);
      if (areSameZones(drafted, settings)) return;
      await edit((stored) => {
        if (conflictsWith(stored)) throw conflictError("the zones");
        return { zones: transformZones(drafted.zones, drafted, stored) };
      });
    },
    { done: "The zones are in force.", onDone: close },
  );
  const clearingOutcome = (act: () => void) => (): void => {
    saving.reset();
    act();
  };
  const actions = draft ? (
    <>
      <Button onClick={clearingOutcome(close)}>Cancel</Button>
      {/* Each of these two takes the other's place between the clicks of a double click. */}
      <Button variant="primary" aria-busy={saving.isPending} onClick={onFirstClick(() => saving.run(mine))}>
        Save zones
      </Button>
    </>
  ) : (
    <Button icon={Pencil} onClick={onFirstClick(clearingOutcome(open))}>
      Edit zones
    </Button>
  );
  const isNarrowed = mine.zones.some(({ mode }) => mode === "watch");
  const coverage = useMemo(() => ({ isBlind: !watchesAnything(zones), isInPicture: zones.map(isInPicture) }), [zones]);
  return (
    <Panel title="Zones" actions={mayOperate && actions}>
      <ActionOutcome of={saving} />
      {draft && conflictsWith(settings) && (
        <EditConflict what="the zones" keepMine={clearingOutcome(draft.rebase)} takeTheirs={clearingOutcome(open)}>
          Theirs: {zones.map((zone, index) => `${nameOfZone(zone, index)} (${zone.mode})`).join(", ") || "none"}.
        </EditConflict>
      )}
      {coverage.isBlind && (
        <p className="notice" data-tone="critical" role="alert">
          <EyeOff />
          Nothing in {camera.canPan ? "the home view" : "the picture"} is watched, so nobody there raises an alarm.{" "}
          {zoom > 1 ? "Zoom out, or change the zones." : "Change the zones."}
        </p>
      )}
      {draft ? (
        <ZoneEditor draft={draft} viewOffset={viewOffset} />
      ) : (
        zones.map((zone, index) => (
          <div key={index} className="setting">
            <div>
              {nameOfZone(zone, index)}
              {!coverage.isInPicture[index] && <small>Outside {camera.canPan ? "the home view" : "the picture"}</small>}
            </div>
            <Badge {...MODES[zone.mode]} />
          </div>
        ))
      )}
      <small>
        {isNarrowed ? "Only the watch zones are watched" : "The whole picture is watched"}, less any ignore zones.
      </small>
    </Panel>
  );
}

function ZoneEditor({ draft, viewOffset }: { draft: ZoneDraft; viewOffset: number }): ReactNode {
  const { zones, drawing, setZones } = draft;
  useShortcuts("Zones", [
    drawing && { keys: ["Enter"], description: "Close the shape", run: () => draft.finish(viewOffset) },
    drawing && { keys: ["Escape"], description: "Abandon the shape", run: draft.abandon },
  ]);
  return (
    <>
      {zones.map((zone, index) => {
        const change = (patch: Partial<Zone>): void => setZones(zones.with(index, { ...zone, ...patch }));
        return (
          <div key={index} className="zone-row">
            <input
              aria-label={`Name of zone ${index + 1}`}
              placeholder={`Zone ${index + 1}`}
              maxLength={100}
              value={zone.name ?? ""}
              onChange={(event) => change({ name: event.target.value || undefined })}
            />
            <Select
              label={`Mode of zone ${index + 1}`}
              options={MODE_OPTIONS}
              value={zone.mode}
              onChange={(mode) => change({ mode })}
            />
            <Button
              icon={Trash2}
              variant="quiet"
              label={`Remove zone ${index + 1}`}
              onClick={() => setZones(zones.toSpliced(index, 1))}
            />
          </div>
        );
      })}
      {drawing ? (
        <>
          <p className="notice" data-tone="warning" role="status">
            Click each corner on the picture, then the first one again.
          </p>
          <div className="row">
            <Button icon={Check} autoFocus onClick={() => draft.finish(viewOffset)}>
              {drawing.points.length >= 3 ? "Close the shape" : "Start from a box"}
            </Button>
            <Button onClick={draft.abandon}>Abandon</Button>
          </div>
        </>
      ) : (
        <>
          <div className="row">
            {MODE_OPTIONS.map(([mode]) => (
              <Button
                key={mode}
                icon={MODES[mode].icon}
                disabled={zones.length >= MAX_ZONES}
                onClick={() => draft.begin(mode)}
              >
                Add {mode} zone
              </Button>
            ))}
          </div>
          {zones.length > 0 && <small>Drag a corner, or use the arrow keys and Delete.</small>}
        </>
      )}
    </>
  );
}
