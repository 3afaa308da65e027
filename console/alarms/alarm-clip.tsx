import { Film, LoaderCircle } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Alarm, Recording } from "../api/types.ts";
import { useSite } from "../feed/state.ts";
import { Player } from "../recordings/player.tsx";
import { useAlarmRecordings } from "../recordings/queries.ts";
import { useClockValue } from "../ui/clock.ts";
import { SegmentedControl } from "../ui/fields.tsx";
import { EmptyState, LoadError } from "../ui/states.tsx";
import { useKeyPicture } from "./key-picture.tsx";

const EXPECTED_WITHIN_MS = 60_000;

export function AlarmClip({ alarm }: { alarm: Alarm }): ReactNode {
  const site = useSite(alarm.site);
  const poster = useKeyPicture(alarm);
  const { data: recordings, error, refetch } = useAlarmRecordings(alarm.id);
  const isFresh = useClockValue((nowMs) => nowMs - Date.parse(alarm.receivedAt) < EXPECTED_WITHIN_MS);
  if (recordings?.length) return <ClipByCamera alarm={alarm} recordings={recordings} poster={poster} />;

  const whyNone =
    site?.online === false
      ? "The site is offline. What it recorded is copied here when its link is back."
      : "It has expired, or the camera gave no pictures at the time.";
  return (
    <div className="player-placeholder">
      {poster && <img src={poster} alt="The alarm's key moment" />}
      {error ? (
        <LoadError error={error} retry={refetch} />
      ) : recordings && (!isFresh || site?.online === false) ? (
        <EmptyState icon={Film} title="No clip">
          {whyNone}
        </EmptyState>
      ) : (
        <EmptyState icon={LoaderCircle} title="The clip is on its way" />
      )}
    </div>
  );
}

type ClipProps = { alarm: Alarm; recordings: Recording[]; poster: string | undefined };

/** An input may record several cameras at once. Their clips overlap in time, so one camera's are played. */
function ClipByCamera({ alarm, recordings, poster }: ClipProps): ReactNode {
  const site = useSite(alarm.site);
  const [chosen, setChosen] = useState(alarm.camera);
  const cameras = [...new Set(recordings.map(({ camera }) => camera))].sort();
  const shown = cameras.find((camera) => camera === chosen) ?? cameras[0] ?? "";
  const options = cameras.map((id) => [id, site?.cameras.find((camera) => camera.id === id)?.name ?? id] as const);
  const own = recordings.filter(({ camera }) => camera === shown);
  return (
    <>
      {cameras.length > 1 && (
        <div className="row clip-cameras">
          <SegmentedControl label="Camera" options={options} value={shown} onChange={setChosen} />
        </div>
      )}
      <Player key={shown} recordings={own} poster={cameras.length > 1 ? undefined : poster} loops />
    </>
  );
}
