// Each row shows one setting: as a control to an operator, and as plain text to a viewer.

import { type CSSProperties, type ReactNode, useEffect, useEffectEvent, useId, useState } from "react";
import { useMayOperate } from "../session/session.ts";
import { ActionOutcome, type AsyncAction, useAction } from "../ui/action.tsx";
import { isFirstClick } from "../ui/double-press.ts";
import { Select, type SelectOptions } from "../ui/fields.tsx";
import { percent } from "../ui/format.ts";
import { useDebounced } from "../ui/hooks.ts";

type Props<Value> = { label: string; note?: string; value: Value; onChange: (value: Value) => Promise<unknown> };

type RowProps = {
  label: string;
  note?: string;
  text: string;
  saving: Pick<AsyncAction, "state">;
  control: (id: string) => ReactNode;
};

function Row({ label, note, text, saving, control }: RowProps): ReactNode {
  const id = useId();
  const mayOperate = useMayOperate();
  return (
    <>
      <div className="setting">
        <div>
          {mayOperate ? <label htmlFor={id}>{label}</label> : label}
          {note && <small>{note}</small>}
        </div>
        {mayOperate ? control(id) : <strong>{text}</strong>}
      </div>
      <ActionOutcome of={saving} />
    </>
  );
}

export function SwitchRow({ value, onChange, ...row }: Props<boolean>): ReactNode {
  const saving = useAction(onChange);
  const control = (id: string): ReactNode => (
    <input
      id={id}
      type="checkbox"
      role="switch"
      aria-checked={value}
      checked={value}
      aria-busy={saving.isPending}
      // The second click of two would switch it back.
      onChange={({ nativeEvent }) => isFirstClick(nativeEvent as UIEvent) && saving.run(!value)}
    />
  );
  return <Row {...row} text={value ? "On" : "Off"} saving={saving} control={control} />;
}

export function ChoiceRow<Value extends string>(props: Props<Value> & { options: SelectOptions<Value> }): ReactNode {
  const { options, value, note, label, onChange } = props;
  const saving = useAction(onChange);
  const text = options.find(([option]) => option === value)?.[1] ?? value;
  return (
    <Row
      label={label}
      note={note}
      text={text}
      saving={saving}
      control={(id) => <Select {...{ id, label, options, value }} onChange={saving.run} />}
    />
  );
}

const SLIDER_DEBOUNCE_MS = 200;

type SliderProps = Props<number> & { min: number; max: number; step?: number; unit?: string };

export function SliderRow({ value, onChange, min, max, step, unit = "", ...row }: SliderProps): ReactNode {
  // The timestamp makes each drag distinct, even one to the same value.
  const [dragged, setDragged] = useState<{ value: number; atMs: number }>();
  const debounced = useDebounced(dragged, SLIDER_DEBOUNCE_MS);
  const saving = useAction((wanted: NonNullable<typeof dragged>) =>
    onChange(wanted.value).finally(() => setDragged((now) => (now === wanted ? undefined : now))),
  );
  const send = useEffectEvent(saving.run);
  useEffect(() => void (debounced && send(debounced)), [debounced]);
  const shown = dragged?.value ?? value;
  const control = (id: string): ReactNode => (
    <span className="slider" style={{ "--share": percent((shown - min) / (max - min)) } as CSSProperties}>
      <input
        type="range"
        {...{ id, min, max, step }}
        value={shown}
        onChange={({ target, timeStamp }) => setDragged({ value: target.valueAsNumber, atMs: timeStamp })}
      />
      <span>{`${shown}${unit}`}</span>
    </span>
  );
  return <Row {...row} text={`${value}${unit}`} saving={saving} control={control} />;
}
