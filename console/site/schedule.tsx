import { Pencil, Plus, Trash2 } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { Period, Site } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { percent } from "../ui/format.ts";
import { Panel } from "../ui/page.tsx";
import { Loaded } from "../ui/states.tsx";
import { conflictError, EditConflict } from "./edit-conflict.tsx";
import { isDeepEqual } from "./remote-settings.ts";
import { changeSiteSettings, useSiteSettings } from "./settings.ts";
import { armedOn, DAYS, MINUTES_PER_DAY, nameOfDay } from "./week.ts";

const NIGHTS: Period = { days: DAYS, from: "18:00", to: "08:00" };

export function SchedulePanel({ site }: { site: Site }): ReactNode {
  const settings = useSiteSettings(site);
  const [isEditing, setIsEditing] = useState(false);
  const edit = useMayOperate() && site.online && settings.data && (
    <Button icon={Pencil} onClick={() => setIsEditing(true)}>
      Edit schedule
    </Button>
  );
  return (
    <Panel title="Armed hours" actions={edit}>
      {site.online ? (
        <Loaded query={settings}>{({ schedule }) => <Week schedule={schedule} />}</Loaded>
      ) : (
        <p className="muted">The schedule is kept at the site, and shows when it is back.</p>
      )}
      {/* The editor is outside the block above, so that a draft survives the site going offline. */}
      {isEditing && settings.data && (
        <ScheduleEditor site={site} current={settings.data.schedule} onClose={() => setIsEditing(false)} />
      )}
    </Panel>
  );
}

function describe(schedule: Period[]): string {
  const periods = schedule.map(
    ({ days, from, to }) =>
      `${days.length === DAYS.length ? "every day" : days.map(nameOfDay).join(", ")} from ${from} to ${to}`,
  );
  return periods.length > 0 ? `Armed ${periods.join("; ")}.` : "Always armed.";
}

function Week({ schedule }: { schedule: Period[] }): ReactNode {
  return (
    <figure className="week">
      {DAYS.map((day) => (
        <div key={day} aria-hidden>
          <span>{nameOfDay(day)}</span>
          <div>
            {[...new Map(armedOn(day, schedule).map((armed) => [`${armed.from} ${armed.to}`, armed]))].map(
              ([key, { from, to }]) => (
                <i
                  key={key}
                  style={{ left: percent(from / MINUTES_PER_DAY), right: percent(1 - to / MINUTES_PER_DAY) }}
                />
              ),
            )}
          </div>
        </div>
      ))}
      <div className="week-hours" aria-hidden>
        {["00", "06", "12", "18", "24"].map((hour) => (
          <span key={hour}>{hour}</span>
        ))}
      </div>
      <figcaption className="muted">{describe(schedule)}</figcaption>
    </figure>
  );
}

/** A time input takes neither "8:00" nor "24:00". */
const forInput = (time: string): string => time.padStart(5, "0").replace("24:00", "00:00");

const rowsOf = (schedule: Period[]): { key: number; period: Period }[] =>
  schedule.map((period, key) => ({ key, period }));

function ScheduleEditor({ site, current, onClose }: { site: Site; current: Period[]; onClose: () => void }): ReactNode {
  /** The schedule that the draft was made from. */
  const [base, setBase] = useState(current);
  const [rows, setRows] = useState(rowsOf(current));
  const schedule = rows.map(({ period }) => period);
  const conflictsWith = (stored: Period[]): boolean => !isDeepEqual(stored, base) && !isDeepEqual(stored, schedule);
  const submit = async (): Promise<void> => {
    if (isDeepEqual(schedule, base) && isDeepEqual(current, base)) return;
    await changeSiteSettings(site.id, (stored) => {
      if (conflictsWith(stored.schedule)) throw conflictError("the schedule");
      return { schedule };
    });
  };
  const takeTheirs = (): void => {
    setBase(current);
    setRows(rowsOf(current));
  };
  return (
    <FormDialog title={`Armed hours, in ${site.timezone}`} action="Save" isWide submit={submit} onClose={onClose}>
      <Week schedule={schedule.filter(({ from, to }) => from && to)} />
      {rows.map(({ key, period }, index) => {
        const change = (patch: Partial<Period>): void =>
          setRows(rows.with(index, { key, period: { ...period, ...patch } }));
        return (
          <fieldset key={key} className="row" aria-label={`Period ${index + 1}`}>
            <div className="segments">
              {DAYS.map((day) => {
                const days = DAYS.filter((other) => period.days.includes(other) !== (other === day));
                return (
                  <button
                    key={day}
                    type="button"
                    aria-pressed={period.days.includes(day)}
                    onClick={() => days.length > 0 && change({ days })}
                  >
                    {nameOfDay(day)}
                  </button>
                );
              })}
            </div>
            {(["from", "to"] as const).map((end) => (
              <label key={end} className="row muted">
                {end}
                <input
                  type="time"
                  required
                  value={period[end] && forInput(period[end])}
                  onChange={(event) => change({ [end]: event.target.value })}
                />
              </label>
            ))}
            <Button
              icon={Trash2}
              label="Remove period"
              variant="quiet"
              onClick={() => setRows(rows.toSpliced(index, 1))}
            />
          </fieldset>
        );
      })}
      <div className="row">
        <Button icon={Plus} onClick={() => setRows([...rows, { key: (rows.at(-1)?.key ?? 0) + 1, period: NIGHTS }])}>
          Add a period
        </Button>
        <span className="muted">One that ends before it begins runs into the next day.</span>
      </div>
      {conflictsWith(current) && (
        <EditConflict what="the schedule" keepMine={() => setBase(current)} takeTheirs={takeTheirs}>
          Theirs: {describe(current)}
        </EditConflict>
      )}
    </FormDialog>
  );
}
