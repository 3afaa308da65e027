import { Search } from "lucide-react";
import { type ComponentProps, type ReactNode, useId, useRef } from "react";
import { useShortcuts } from "./shortcuts.ts";

export function Field({
  label,
  help,
  ...input
}: ComponentProps<"input"> & { label: string; help?: string }): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input id={id} aria-describedby={help && `${id}-help`} {...input} />
      {help && <small id={`${id}-help`}>{help}</small>}
    </div>
  );
}

/** Each option is a pair of its value and its label. */
export type SelectOptions<Value extends string> = readonly (readonly [Value, string])[];

type SelectProps<Value extends string> = {
  label: string;
  options: SelectOptions<Value>;
  value: Value;
  onChange: (value: Value) => void;
};

export function Select<Value extends string>(props: SelectProps<Value> & { id?: string }): ReactNode {
  const { id, label, options, value, onChange } = props;
  return (
    <select id={id} aria-label={label} value={value} onChange={(event) => onChange(event.target.value as Value)}>
      {options.map(([option, text]) => (
        <option key={option} value={option}>
          {text}
        </option>
      ))}
    </select>
  );
}

/** Shows a few exclusive options side by side. */
export function SegmentedControl<Value extends string>({
  label,
  options,
  value,
  onChange,
}: SelectProps<Value>): ReactNode {
  return (
    <fieldset className="segments" aria-label={label}>
      {options.map(([option, text]) => (
        <button key={option} type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {text}
        </button>
      ))}
    </fieldset>
  );
}

type SearchProps = { label: string; value: string; onChange: (value: string) => void };

export function SearchBox({ label, value, onChange }: SearchProps): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  useShortcuts("Search", [{ keys: ["/"], description: label, run: () => input.current?.select() }]);
  return (
    <label className="search">
      <Search />
      <input
        ref={input}
        type="search"
        aria-label={label}
        placeholder={label}
        value={value}
        onChange={(event) => onChange(event.target.value)}
        onKeyDown={({ key, currentTarget }) => (key === "Enter" || key === "Escape") && currentTarget.blur()}
      />
      <kbd aria-hidden>/</kbd>
    </label>
  );
}
