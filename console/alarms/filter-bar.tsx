import { Download, X } from "lucide-react";
import { type ReactNode, useMemo, useRef } from "react";
import { urlOf } from "../api/base.ts";
import { openAlarms, sites } from "../feed/state.ts";
import { Button } from "../ui/button.tsx";
import { SearchBox, SegmentedControl, Select, type SelectOptions } from "../ui/fields.tsx";
import { useUrlState } from "../ui/hooks.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { useStore } from "../ui/store.ts";
import { type AlarmListFilter, parseFilter } from "./filter.ts";
import { KINDS, SEVERITIES, VERIFICATIONS } from "./labels.ts";

const optionsOf = (any: string, table: Record<string, { label: string }>): SelectOptions<string> => [
  ["", any],
  ...Object.entries(table).map(([value, { label }]) => [value, label] as const),
];

const CHOICES = [
  { key: "severity", label: "Severity", options: optionsOf("Any severity", SEVERITIES) },
  { key: "kind", label: "Kind", options: optionsOf("Any kind", KINDS) },
  { key: "verification", label: "Verification", options: optionsOf("Person or not", VERIFICATIONS) },
  {
    key: "acknowledged",
    label: "Acknowledgement",
    options: optionsOf("Acknowledged or not", {
      false: { label: "Not acknowledged" },
      true: { label: "Acknowledged" },
    }),
  },
] as const;

const VIEWS = [
  ["open", "Open"],
  ["history", "History"],
] as const;

function csvPath(filter: AlarmListFilter): string {
  const given = Object.entries(filter).flatMap(([key, value]) => (value ? [[key, String(value)]] : []));
  // A spreadsheet that writes decimal commas expects semicolons.
  const separator = (0.5).toLocaleString().includes(",") ? "semicolon" : "comma";
  return `/api/v1/alarms.csv?${new URLSearchParams([...given, ["separator", separator]])}`;
}

export function FilterBar(): ReactNode {
  const [url, change] = useUrlState();
  const filter = parseFilter(url);
  const isHistory = url.view === "history";
  const isByPointer = useRef(false);
  const show = (view: string): void => change(view === "history" ? { view, q: "" } : { view: "", from: "", to: "" });
  useShortcuts("Alarm list", [
    {
      keys: ["h"],
      description: "Switch between open alarms and history",
      run: () => show(isHistory ? "open" : "history"),
    },
  ]);
  const chips = Object.entries({ camera: filter.camera, group: filter.group });
  function choose(key: string, value: string): void {
    change({ [key]: value });
    // A select that kept the focus would take the next shortcut key as type-ahead.
    if (isByPointer.current && document.activeElement instanceof HTMLElement) document.activeElement.blur();
  }
  return (
    <>
      <SegmentedControl label="View" options={VIEWS} value={isHistory ? "history" : "open"} onChange={show} />
      {isHistory ? (
        (["from", "to"] as const).map((key) => (
          <label key={key} className="row muted">
            {key === "from" ? "From" : "to"}
            <input type="date" value={url[key] ?? ""} onChange={(event) => change({ [key]: event.target.value })} />
          </label>
        ))
      ) : (
        <SearchBox label="Search alarms" value={url.q ?? ""} onChange={(q) => change({ q })} />
      )}
      <div
        className="row filter-selects"
        onPointerDownCapture={() => {
          isByPointer.current = true;
        }}
        onKeyDownCapture={() => {
          isByPointer.current = false;
        }}
      >
        <SiteFilter value={filter.site ?? ""} onChange={(site) => choose("site", site)} />
        {chips.map(
          ([key, value]) =>
            value && (
              <Button key={key} icon={X} aria-pressed title="Remove this filter" onClick={() => change({ [key]: "" })}>
                {key}: {value}
              </Button>
            ),
        )}
        {CHOICES.map(({ key, ...select }) => (
          <Select key={key} {...select} value={filter[key] ?? ""} onChange={(value) => choose(key, value)} />
        ))}
        {isHistory && (
          <a className="button" href={urlOf(csvPath(filter))} download>
            <Download />
            CSV
          </a>
        )}
      </div>
    </>
  );
}

function SiteFilter({ value, onChange }: { value: string; onChange: (site: string) => void }): ReactNode {
  const [fleet, alarms] = [useStore(sites), useStore(openAlarms)];
  // An external alarm may be of a building that is not enrolled.
  const others = [...new Set([value, ...(alarms ?? []).map(({ site }) => site)])].filter((id) => id && !fleet?.has(id));
  const enrolled = useMemo(() => {
    const all = [...(fleet?.values() ?? [])].sort((a, b) => a.name.localeCompare(b.name));
    return all.map(({ id, name }, index) => {
      const isShared = all[index - 1]?.name === name || all[index + 1]?.name === name;
      return [id, isShared ? `${name} (${id})` : name] as const;
    });
  }, [fleet]);
  const options: SelectOptions<string> = [
    ["", "Any site"],
    ...enrolled,
    ...others.sort().map((id) => [id, id] as const),
  ];
  return <Select label="Site" options={options} value={value} onChange={onChange} />;
}
