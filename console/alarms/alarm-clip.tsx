import { Film, LoaderCircle } from "lucide-react";
import type { ReactNode } from "react";
import type { Alarm } from "../api/types.ts";
import { useSite } from "../feed/state.ts";
import { Player } from "../recordings/player.tsx";
import { useAlarmRecordings } from "../recordings/queries.ts";
import { useClockValue } from "../ui/clock.ts";
import { EmptyState, LoadError } from "../ui/states.tsx";
import { useKeyPicture } from "./key-picture.tsx";

const EXPECTED_WITHIN_MS = 60_000;

export function AlarmClip({ alarm }: { alarm: Alarm }): ReactNode {
  const site = useSite(alarm.site);
  const poster = useKeyPicture(alarm);
  const { data: recordings, error, refetch } = useAlarmRecordings(alarm.id);
  const isFresh = useClockValue((nowMs) => nowMs - Date.parse(alarm.receivedAt) < EXPECTED_WITHIN_MS);
  if (recordings?.length) return <Player recordings={recordings} poster={poster} loops />;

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
