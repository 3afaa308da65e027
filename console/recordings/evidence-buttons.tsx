import { useMutation } from "@tanstack/react-query";
import { FileArchive, FileVideo, Lock, LockOpen } from "lucide-react";
import { type ReactNode, useState } from "react";
import { api } from "../api/client.ts";
import { queries } from "../api/queries.ts";
import type { Recording } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";

/** With no reason, lifts the hold. */
async function setHold(recordings: Recording[], reason?: string): Promise<void> {
  for (const { id } of recordings) {
    const params = { path: { id } };
    if (reason === undefined) await api.DELETE("/api/v1/recordings/{id}/hold", { params });
    else await api.PUT("/api/v1/recordings/{id}/hold", { params, body: { reason } });
  }
  await queries.invalidateQueries({ predicate: ({ queryKey }) => queryKey.includes("recordings") });
}

/** `bundle` is the path of the evidence for all of `recordings`. */
export function EvidenceButtons({ recordings, bundle }: { recordings: Recording[]; bundle: string }): ReactNode {
  const [isAsking, setIsAsking] = useState(false);
  const releasing = useMutation({ mutationFn: () => setHold(recordings) });
  const [first] = recordings;
  if (!useMayOperate() || !first) return null;
  const hold = recordings.every(({ hold }) => hold) && first.hold;
  return (
    <>
      {hold ? (
        <Button icon={LockOpen} title={`Held by ${hold.by}: ${hold.reason}`} onClick={() => releasing.mutate()}>
          Lift hold
        </Button>
      ) : (
        <Button icon={Lock} title="Keep it from expiring" onClick={() => setIsAsking(true)}>
          Hold
        </Button>
      )}
      {recordings.length === 1 && (
        <a className="button" href={first.video} download>
          <FileVideo />
          MP4
        </a>
      )}
      <a className="button" href={bundle} download title="The original frames and their signed record">
        <FileArchive />
        Export evidence
      </a>
      {isAsking && (
        <FormDialog
          title="Keep this footage"
          action="Hold"
          submit={(field) => setHold(recordings, field("reason"))}
          onClose={() => setIsAsking(false)}
        >
          <Field
            label="Reason"
            name="reason"
            required
            help="Such as the police's case number. Held footage never expires."
          />
        </FormDialog>
      )}
    </>
  );
}
