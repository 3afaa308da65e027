import { ShieldCheck, Wrench } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Site } from "../api/types.ts";
import { ActionOutcome, useAction } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import { centreNowMs } from "../ui/clock.ts";
import { FormDialog, type FormReader } from "../ui/dialog.tsx";
import { onFirstClick } from "../ui/double-press.ts";
import { Field } from "../ui/fields.tsx";
import { pluralise } from "../ui/format.ts";
import { Menu } from "../ui/menu.tsx";
import { isDeepEqual } from "./remote-settings.ts";
import { changeSiteSettings, useMaintenanceReason } from "./settings.ts";

const USUAL_HOURS = [1, 2, 4, 8];

export function MaintenanceControls({ site }: { site: Site }): ReactNode {
  const [isChoosing, setIsChoosing] = useState(false);
  const isOn = site.arming === "maintenance";
  const reason = useMaintenanceReason(site);

  /** If no reason is given, an open window keeps the one that it has. */
  const openFor = (hours: number, newReason?: string): Promise<void> =>
    changeSiteSettings(site.id, ({ maintenance }, seen) => {
      if (!isDeepEqual(maintenance, seen.maintenance))
        throw new Error("Not saved: someone else has just changed the maintenance window. Look at it, then try again.");
      const until = new Date(centreNowMs() + hours * 3_600_000).toISOString();
      const isOpen = maintenance && (isOn || Date.parse(maintenance.until) > centreNowMs());
      return { maintenance: { until, reason: (newReason ?? (isOpen ? maintenance.reason : "")) || undefined } };
    });
  const changing = useAction((hours: number | "end") =>
    hours === "end" ? changeSiteSettings(site.id, { maintenance: null }) : openFor(hours),
  );
  const submit = (field: FormReader): Promise<void> => {
    changing.reset();
    return openFor(Number(field("hours")), field("reason") === (reason ?? "") ? undefined : field("reason"));
  };
  return (
    <>
      {isOn && (
        <Button icon={ShieldCheck} variant="primary" onClick={onFirstClick(() => changing.run("end"))}>
          End maintenance
        </Button>
      )}
      <Menu icon={Wrench} label={isOn ? "Change its length" : "Maintenance"}>
        <p>Record people, but raise no alarm</p>
        {USUAL_HOURS.map((hours) => (
          <Button key={hours} onClick={() => changing.run(hours)}>
            For {pluralise(hours, "hour")}
          </Button>
        ))}
        <Button onClick={() => setIsChoosing(true)}>Another length, or with a reason</Button>
      </Menu>
      <ActionOutcome of={changing} />
      {isChoosing && (
        <FormDialog title="Maintenance window" action="Start" submit={submit} onClose={() => setIsChoosing(false)}>
          <Field
            label="Hours from now"
            name="hours"
            type="number"
            min={0.25}
            max={720}
            step={0.25}
            defaultValue={2}
            required
          />
          <Field
            label="Reason"
            name="reason"
            defaultValue={reason}
            maxLength={200}
            help="Such as the work order and the technician."
          />
        </FormDialog>
      )}
    </>
  );
}
