import { Cctv, ShieldOff } from "lucide-react";
import type { CSSProperties, ReactNode } from "react";
import { Link } from "wouter";
import { KINDS, SEVERITIES } from "../alarms/labels.ts";
import type { Camera, Site } from "../api/types.ts";
import { useAlarmsAt } from "../feed/state.ts";
import { Badge } from "../ui/badge.tsx";
import { cameraPath } from "../ui/paths.ts";
import { EmptyState } from "../ui/states.tsx";
import { LiveView } from "./live-view.tsx";
import { useLiveStream } from "./stream.ts";

export function VideoWall({ site, cameras }: { site: Site; cameras: Camera[] }): ReactNode {
  const stream = useLiveStream(site, cameras);
  const ongoing = useAlarmsAt(site.id).filter(({ state }) => state === "raised");
  if (cameras.length === 0) {
    return (
      <EmptyState icon={Cctv} title="No cameras">
        {site.lastSeenAt ? "Add them under site.cameras in the site's file." : "They appear once the site has called."}
      </EmptyState>
    );
  }
  const columns = cameras.length === 3 ? 3 : Math.min(6, Math.ceil(Math.sqrt(cameras.length)));
  return (
    <div className="video-wall" style={{ "--columns": columns } as CSSProperties}>
      {cameras.map((camera) => {
        const alarm = ongoing.find((raised) => raised.camera === camera.id);
        const tone = alarm && SEVERITIES[alarm.severity].tone;
        const caption = (
          <>
            <span className="osd-label">
              {camera.name} {!camera.armed && <ShieldOff role="img" aria-label="Disarmed" />}
            </span>
            {tone && <Badge {...KINDS[alarm.kind]} tone={tone} isSolid />}
          </>
        );
        return (
          <Link key={camera.id} href={cameraPath(site.id, camera.id)} data-tone={tone}>
            <LiveView site={site} camera={camera} liveState={stream.liveStateOf(camera.id)} caption={caption} />
          </Link>
        );
      })}
    </div>
  );
}
