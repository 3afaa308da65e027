import { FileArchive, FileVideo, Lock, LockOpen } from "lucide-react";
import { type ReactNode, useState } from "react";
import { api } from "../api/client.ts";
import { queryClient } from "../api/queries.ts";
import type { Recording } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { ActionOutcome } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { DownloadLink, useDownload } from "../ui/download.tsx";
import { Field } from "../ui/fields.tsx";
import { Time } from "../ui/time.tsx";

/** Places a legal hold on the recordings, or lifts it if no reason is given. */
async function setHold(recordings: Recording[], reason?: string): Promise<void> {
  try {
    for (const { id } of recordings) {
      const params = { path: { id } };
      if (reason === undefined) await api.DELETE("/api/v1/recordings/{id}/hold", { params });
      else await api.PUT("/api/v1/recordings/{id}/hold", { params, body: { reason } });
    }
  } finally {
    // Some may have changed before one failed.
    void queryClient.invalidateQueries({ predicate: ({ queryKey }) => queryKey.includes("recordings") });
  }
}

const firstByteOf = (url: string): Request => new Request(url, { headers: { range: "bytes=0-0" }, cache: "no-store" });
const checkOf = (url: string): Request => new Request(`${url}?check=true`);

/** `bundle` is the path of the evidence for all of `recordings`. */
export function EvidenceButtons({ recordings, bundle }: { recordings: Recording[]; bundle: string }): ReactNode {
  // The dialog keeps what it was opened for, though the player or another operator may move on meanwhile.
  const [holdDialog, setHoldDialog] = useState<{ recordings: Recording[]; hold: Recording["hold"] }>();
  const [latest, setLatest] = useState<"video" | "evidence">("evidence");
  const [first] = recordings;
  const downloads = {
    video: useDownload(first?.video ?? "", firstByteOf, () => setLatest("video")),
    evidence: useDownload(bundle, checkOf, () => setLatest("evidence")),
  };
  if (!useMayOperate() || !first) return null;
  const hold = recordings.every(({ hold }) => hold) ? first.hold : null;
  const close = (): void => setHoldDialog(undefined);
  return (
    <>
      <Button
        icon={hold ? LockOpen : Lock}
        title={hold ? `Held by ${hold.by}: ${hold.reason}` : "Keep it from expiring"}
        onClick={() => setHoldDialog({ recordings, hold })}
      >
        {hold ? "Lift hold" : "Hold"}
      </Button>
      {recordings.length === 1 && (
        <DownloadLink download={downloads.video} icon={FileVideo}>
          MP4
        </DownloadLink>
      )}
      <DownloadLink
        download={downloads.evidence}
        icon={FileArchive}
        title="The original frames and their signed record"
      >
        Export evidence
      </DownloadLink>
      <ActionOutcome of={downloads[latest]} />
      {holdDialog?.hold && (
        <FormDialog
          title="Lift this hold?"
          action="Lift hold"
          isDangerous
          submit={() => setHold(holdDialog.recordings)}
          onClose={close}
        >
          <p>
            Held by {holdDialog.hold.by} since <Time at={holdDialog.hold.at} format="full" />
            {holdDialog.hold.reason && `: ${holdDialog.hold.reason}`}
          </p>
          <p>If the footage is past its retention time, it is deleted within a minute, here and at the site.</p>
        </FormDialog>
      )}
      {holdDialog && !holdDialog.hold && (
        <FormDialog
          title="Keep this footage"
          action="Hold"
          submit={(field) => setHold(holdDialog.recordings, field("reason"))}
          onClose={close}
        >
          <Field
            label="Reason"
            name="reason"
            required
            help="Such as the police's case number. Held footage never expires. The site holds its own copy too, as soon as it can be reached."
          />
        </FormDialog>
      )}
    </>
  );
}
