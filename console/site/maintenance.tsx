import { ShieldCheck, Wrench } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Site } from "../api/types.ts";
import { Button } from "../ui/button.tsx";
import { centreNowMs } from "../ui/clock.ts";
import { type Fields, FormDialog } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { counted } from "../ui/format.ts";
import { Menu } from "../ui/menu.tsx";
import { changeSiteSettings, useSiteChange } from "./settings.ts";

const USUAL_HOURS = [1, 2, 4, 8];

export function Maintenance({ site }: { site: Site }): ReactNode {
  const changing = useSiteChange(site.id);
  const [isChoosing, setIsChoosing] = useState(false);
  const isOn = site.arming === "maintenance";
  // It is the site's clock that ends the window.
  const inHours = (hours: number): string =>
    new Date(centreNowMs() + site.clockSkewMs + hours * 3_600_000).toISOString();
  const submit = (field: Fields): Promise<void> =>
    changeSiteSettings(site.id, {
      maintenance: { until: inHours(Number(field("hours"))), reason: field("reason") || undefined },
    });
  return (
    <>
      {isOn && (
        <Button icon={ShieldCheck} look="primary" onClick={() => changing.mutate({ maintenance: null })}>
          End maintenance
        </Button>
      )}
      <Menu icon={Wrench} label={isOn ? "Change its length" : "Maintenance"}>
        <p>Record people, but raise no alarm</p>
        {USUAL_HOURS.map((hours) => (
          <Button key={hours} onClick={() => changing.mutate({ maintenance: { until: inHours(hours) } })}>
            For {counted(hours, "hour")}
          </Button>
        ))}
        <Button onClick={() => setIsChoosing(true)}>Another length, or with a reason</Button>
      </Menu>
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
          <Field label="Reason" name="reason" maxLength={200} help="Such as the work order and the technician." />
        </FormDialog>
      )}
    </>
  );
}
