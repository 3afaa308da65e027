// biome-ignore-all lint/suspicious/noArrayIndexKey: zones have no identity but their place.
import { Check, Eye, EyeOff, Pencil, Trash2 } from "lucide-react";
import type { ReactNode } from "react";
import type { Zone } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { Select } from "../ui/fields.tsx";
import { Panel } from "../ui/page.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { toast } from "../ui/toasts.tsx";
import type { Settings } from "./settings.ts";
import { MOST_ZONES, nameOfZone, type ZoneDraft, type ZoneEditing } from "./zone-draft.ts";

const MODES = {
  watch: { label: "Watch", tone: "ok", icon: Eye },
  ignore: { label: "Ignore", tone: "major", icon: EyeOff },
} as const;

const MODE_OPTIONS = (["watch", "ignore"] as const).map((mode) => [mode, MODES[mode].label] as const);

type Props = { zones: Zone[]; editing: ZoneEditing; viewOffset: number; change: Settings["change"] };

export function ZonesPanel({ zones, editing: { draft, open, close }, viewOffset, change }: Props): ReactNode {
  const mayOperate = useMayOperate();
  async function save(edited: ZoneDraft): Promise<void> {
    if (!(await change({ zones: edited.result() }))) return;
    close();
    toast("The zones are in force.");
  }
  const actions = draft ? (
    <>
      <Button onClick={close}>Cancel</Button>
      <Button look="primary" onClick={() => save(draft)}>
        Save zones
      </Button>
    </>
  ) : (
    <Button icon={Pencil} onClick={() => open(zones)}>
      Edit zones
    </Button>
  );
  const isNarrowed = (draft?.result() ?? zones).some(({ mode }) => mode === "watch");
  return (
    <Panel title="Zones" actions={mayOperate && actions}>
      {draft ? (
        <Editor draft={draft} viewOffset={viewOffset} />
      ) : (
        zones.map((zone, index) => (
          <div key={index} className="setting">
            {nameOfZone(zone, index)} <Badge {...MODES[zone.mode]} />
          </div>
        ))
      )}
      <small>
        {isNarrowed ? "Only the watch zones are watched" : "The whole picture is watched"}, less any ignore zones.
      </small>
    </Panel>
  );
}

function Editor({ draft, viewOffset }: { draft: ZoneDraft; viewOffset: number }): ReactNode {
  const { zones, drawing, setZones } = draft;
  useShortcuts("Zones", [
    drawing && { keys: ["Enter"], does: "Close the shape", run: () => draft.finish(viewOffset) },
    drawing && { keys: ["Escape"], does: "Abandon the shape", run: draft.abandon },
  ]);
  return (
    <>
      {zones.map((zone, index) => {
        const change = (news: Partial<Zone>): void => setZones(zones.with(index, { ...zone, ...news }));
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
              look="quiet"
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
                disabled={zones.length >= MOST_ZONES}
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
