import { Camera as CameraIcon } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../api/client.ts";
import type { Camera } from "../api/types.ts";
import type { LivePicture } from "../live/stream.ts";
import { ActionOutcome, useAction } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import { downloadBlob } from "../ui/download.tsx";
import { Menu } from "../ui/menu.tsx";
import { CAMERA_ROUTE, paramsOf } from "./settings.ts";

const FORMATS = [
  ["jpeg", "JPEG"],
  ["png", "PNG"],
  ["pgm", "PGM, untouched"],
] as const;

export function SnapshotMenu({ camera, frozen }: { camera: Camera; frozen?: LivePicture }): ReactNode {
  const save = (picture: Blob, capturedAt: string, format: string): void =>
    downloadBlob(
      picture,
      `${camera.site}_${camera.id}_${capturedAt.replace(/[-:]|\.\d+/g, "")}.${format.replace("jpeg", "jpg")}`,
    );
  const taking = useAction(async (format: (typeof FORMATS)[number][0]) => {
    const params = { ...paramsOf(camera), query: { format } };
    const { data, response } = await api.GET(`${CAMERA_ROUTE}/snapshot`, { params, parseAs: "blob" });
    save(data as Blob, response.headers.get("x-captured-at") ?? "", format);
  });
  return (
    <>
      <Menu icon={CameraIcon} label={taking.isPending ? "Fetching" : "Snapshot"} opens="up">
        {frozen && <Button onClick={() => save(frozen.jpeg, frozen.capturedAt, "jpeg")}>The frozen picture</Button>}
        <p>A new picture, at full quality</p>
        {FORMATS.map(([format, name]) => (
          <Button key={format} onClick={() => taking.run(format)}>
            {name}
          </Button>
        ))}
      </Menu>
      <ActionOutcome of={taking} />
    </>
  );
}
