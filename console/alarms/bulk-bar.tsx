import { CheckCheck } from "lucide-react";
import { type ReactNode, useMemo, useState } from "react";
import { ApiError } from "../api/client.ts";
import type { Alarm } from "../api/types.ts";
import { sites } from "../feed/state.ts";
import { ActionOutcome, useAction } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { formatCount, pluralise } from "../ui/format.ts";
import { groupBy } from "../ui/lists.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { TextWithTimes } from "../ui/time.tsx";
import { toast } from "../ui/toasts.tsx";
import { acknowledgeAll, type BulkResult } from "./acknowledge-all.ts";
import type { BulkSelection } from "./bulk-selection.ts";
import { alarmTextOf, KINDS } from "./labels.ts";
import { sendAlarmAction } from "./requests.ts";

const nameOf = (site: string): string => sites.get()?.get(site)?.name ?? site;

/** Returns a text such as "3 alarms at Joinville Centro". */
function scopeOf(alarms: Alarm[]): string {
  const [first = "", ...others] = new Set(alarms.map(({ site }) => site));
  const where = others.length > 0 ? pluralise(others.length + 1, "site") : nameOf(first);
  return `${pluralise(alarms.length, "alarm")} at ${where}`;
}

/** Describes one alarm by its text, and several by their kinds. */
function describe(alarms: Alarm[]): string {
  const [only] = alarms;
  if (only && alarms.length === 1) return `${KINDS[only.kind].label}: ${alarmTextOf(only)}`;
  return [...groupBy(alarms, ({ kind }) => KINDS[kind].label)]
    .map(([label, { length }]) => `${label} × ${formatCount(length)}`)
    .join(", ");
}

function failureOf(total: number, { remaining, errors }: BulkResult<Alarm>): Error {
  const unknown = errors.filter((error) => error instanceof ApiError && error.isOutcomeUnknown).length;
  const counts = Object.entries({
    failed: errors.length - unknown,
    "got no answer": unknown,
    "not tried": remaining.length - errors.length,
  }).flatMap(([what, count]) => (count > 0 ? [`${formatCount(count)} ${what}`] : []));
  const done = `Acknowledged ${formatCount(total - remaining.length)} of ${formatCount(total)}`;
  return new Error(`${done}: ${counts.join(", ")}. ${errors[0]?.message}`);
}

/** Says what acknowledging the selected alarms would change, and does it. It handles the "a" key for the whole list. */
export function BulkBar({
  selection,
  acknowledgeCurrent,
}: {
  selection: BulkSelection;
  acknowledgeCurrent: () => void;
}): ReactNode {
  const { hasAny, unacknowledged, reading, keepOnly } = selection;
  const [isConfirming, setIsConfirming] = useState(false);
  const [progress, setProgress] = useState("");
  const scope = useMemo(() => scopeOf(unacknowledged), [unacknowledged]);
  const acknowledging = useAction(async (alarms: Alarm[]) => {
    const report = (done: number): void => setProgress(`${formatCount(done)} of ${formatCount(alarms.length)}`);
    report(0);
    const result = await acknowledgeAll(alarms, ({ id }) => sendAlarmAction(id, "ack"), report);
    keepOnly(result.remaining);
    if (result.remaining.length > 0) throw failureOf(alarms.length, result);
    toast(`Acknowledged ${pluralise(alarms.length, "alarm")}.`);
  });
  const run = (): void => acknowledging.run(unacknowledged);

  function begin(): void {
    if (acknowledging.isPending) return;
    // While the matches are being read, the operator has not yet been told what would change.
    if (reading.isPending || unacknowledged.some(({ site }) => site !== unacknowledged[0]?.site)) setIsConfirming(true);
    else if (unacknowledged.length > 0) run();
    else if (hasAny) {
      toast("The ticked alarms are already acknowledged, or have left the list.");
      keepOnly([]);
    }
  }
  // With nothing left to confirm, close the dialog, or it would reappear when the next alarm is selected.
  if (isConfirming && !reading.isPending && unacknowledged.length === 0) setIsConfirming(false);
  const isBulk = hasAny || reading.isPending || reading.state.type === "failed";
  // A failure message is about the alarms that stayed selected, so it is cleared with them.
  if (!isBulk && acknowledging.state.type === "failed") acknowledging.reset();
  useShortcuts("Alarm list", [
    { keys: ["a"], description: "Acknowledge it, or all that are ticked", run: isBulk ? begin : acknowledgeCurrent },
  ]);

  return (
    (isBulk || acknowledging.isPending) && (
      <footer className="row bulk-bar">
        {acknowledging.isPending ? (
          <span role="status">Acknowledging: {progress}</span>
        ) : reading.isPending ? (
          <span role="status">Finding every match…</span>
        ) : (
          <>
            {unacknowledged.length > 0 ? (
              <Button icon={CheckCheck} variant="primary" shortcutKey="a" onClick={begin}>
                <span>Acknowledge {scope}</span>
              </Button>
            ) : (
              hasAny && <span className="muted">No ticked alarm needs acknowledging.</span>
            )}
            <Button variant="quiet" onClick={() => keepOnly([])}>
              Untick
            </Button>
          </>
        )}
        <ActionOutcome of={reading} />
        <ActionOutcome of={acknowledging} />
        {isConfirming && !reading.isPending && (
          <ConfirmDialog alarms={unacknowledged} scope={scope} onConfirm={run} onClose={() => setIsConfirming(false)} />
        )}
      </footer>
    )
  );
}

type ConfirmDialogProps = { alarms: Alarm[]; scope: string; onConfirm: () => void; onClose: () => void };

function ConfirmDialog({ alarms, scope, onConfirm, onClose }: ConfirmDialogProps): ReactNode {
  // Sites with the fewest alarms come first, so that one which a search matched by chance is not hidden at the end.
  const bySite = [...groupBy(alarms, ({ site }) => site)].sort(([, a], [, b]) => a.length - b.length);
  return (
    <FormDialog title={`Acknowledge ${scope}?`} action="Acknowledge" submit={async () => onConfirm()} onClose={onClose}>
      <ul className="bulk-sites" aria-label="Sites">
        {bySite.map(([site, own]) => (
          <li key={site}>
            <strong>{nameOf(site)}</strong>
            <span className="muted">
              <TextWithTimes text={describe(own)} />
            </span>
          </li>
        ))}
      </ul>
    </FormDialog>
  );
}
