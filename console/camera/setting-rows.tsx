// One setting each: a control for an operator, and plain text for a viewer.
import { type CSSProperties, type ReactNode, useEffect, useEffectEvent, useId, useState } from "react";
import { useMayOperate } from "../session/session.ts";
import { type Options, Select } from "../ui/fields.tsx";
import { percent } from "../ui/format.ts";
import { useSettled } from "../ui/hooks.ts";

type Props<Value> = { label: string; note?: string; value: Value; onChange: (value: Value) => Promise<unknown> };

type RowProps = { label: string; note?: string; text: string; control: (id: string) => ReactNode };

function Row({ label, note, text, control }: RowProps): ReactNode {
  const id = useId();
  const mayOperate = useMayOperate();
  return (
    <div className="setting">
      <div>
        {mayOperate ? <label htmlFor={id}>{label}</label> : label}
        {note && <small>{note}</small>}
      </div>
      {mayOperate ? control(id) : <strong>{text}</strong>}
    </div>
  );
}

export function SwitchRow({ value, onChange, ...row }: Props<boolean>): ReactNode {
  const control = (id: string): ReactNode => (
    <input
      id={id}
      type="checkbox"
      role="switch"
      aria-checked={value}
      checked={value}
      onChange={() => onChange(!value)}
    />
  );
  return <Row {...row} text={value ? "On" : "Off"} control={control} />;
}

export function ChoiceRow<Value extends string>(props: Props<Value> & { options: Options<Value> }): ReactNode {
  const { options, value, note, label, onChange } = props;
  const text = options.find(([option]) => option === value)?.[1] ?? value;
  return (
    <Row
      label={label}
      note={note}
      text={text}
      control={(id) => <Select {...{ id, label, options, value, onChange }} />}
    />
  );
}

const SEND_AFTER_MS = 200;

type SliderProps = Props<number> & { min: number; max: number; step?: number; unit?: string };

export function SliderRow({ value, onChange, min, max, step, unit = "", ...row }: SliderProps): ReactNode {
  const [held, setHeld] = useState<{ value: number }>();
  const settled = useSettled(held, SEND_AFTER_MS);
  const send = useEffectEvent(async (wanted: { value: number }) => {
    await onChange(wanted.value);
    setHeld((now) => (now === wanted ? undefined : now));
  });
  useEffect(() => void (settled && send(settled)), [settled]);
  const shown = held?.value ?? value;
  const control = (id: string): ReactNode => (
    <span className="slider" style={{ "--share": percent((shown - min) / (max - min)) } as CSSProperties}>
      <input
        type="range"
        {...{ id, min, max, step }}
        value={shown}
        onChange={({ target }) => setHeld({ value: target.valueAsNumber })}
      />
      <span>{`${shown}${unit}`}</span>
    </span>
  );
  return <Row {...row} text={`${value}${unit}`} control={control} />;
}
