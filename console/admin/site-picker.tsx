import { type ReactNode, useState } from "react";
import type { Site } from "../api/types.ts";
import { sites } from "../feed/state.ts";
import { Button } from "../ui/button.tsx";
import type { FormReader } from "../ui/dialog.tsx";
import { Field } from "../ui/fields.tsx";
import { formatCount } from "../ui/format.ts";
import { matcherOf, siteSearchText } from "../ui/lists.ts";
import { useStore } from "../ui/store.ts";

/** A list this short is visible as a whole, so it gets no search box. */
const MAX_SITES_WITHOUT_SEARCH = 6;

const parseSiteIds = (typed: string): string[] => [...new Set(typed.match(/[^\s,;]+/g))];

const collator = new Intl.Collator(undefined, { numeric: true });

/**
 * Reads a form's `SitePicker`, and throws if it names no site or an unknown one. Only the tick grants every site.
 * `granted` may stay although unknown, since the API can grant a site before it is enrolled.
 */
export function readSites(field: FormReader, granted: readonly string[] | null = null): string[] | null {
  if (field("everySite")) return null;
  const ids = parseSiteIds(field("sites"));
  if (ids.length === 0) throw new Error('Choose at least one site, or tick "Every site".');
  const known = sites.get();
  if (!known) throw new Error("The list of sites has not loaded yet. Try again shortly.");
  const unknown = ids.find((id) => !known.has(id) && !granted?.includes(id));
  if (unknown) throw new Error(`There is no site "${unknown}". Choose it from the list.`);
  return ids;
}

/** `value` holds the ids as they were typed or pasted, or is null for every site. */
type Props = { value: string | null; onChange: (value: string | null) => void };

export function SitePicker({ value, onChange }: Props): ReactNode {
  const all = [...(useStore(sites)?.values() ?? [])].sort((a, b) => collator.compare(a.name, b.name));
  const [search, setSearch] = useState("");
  const chosen = new Set(parseSiteIds(value ?? ""));
  const matches = matcherOf(search);
  const shown = all.filter((site) => matches(siteSearchText(site)));
  const choose = (some: Site[], isChosen: boolean): void => {
    for (const { id } of some) isChosen ? chosen.add(id) : chosen.delete(id);
    onChange([...chosen].join(", "));
  };
  const areAllChosen = shown.every(({ id }) => chosen.has(id));
  return (
    <div className="site-picker">
      <Field
        label="Sites"
        name="sites"
        autoComplete="off"
        autoCapitalize="none"
        placeholder={value === null ? "All, unless you choose some" : "Choose below, or paste ids"}
        value={value ?? ""}
        onChange={({ target }) => onChange(target.value)}
      />
      <label className="choice">
        <input
          type="checkbox"
          name="everySite"
          checked={value === null}
          onChange={({ target }) => onChange(target.checked ? null : "")}
        />
        Every site, and those added later
      </label>
      {all.length > MAX_SITES_WITHOUT_SEARCH && (
        <div className="row">
          <input
            type="search"
            aria-label="Find a site"
            placeholder="Find a site"
            value={search}
            onChange={({ target }) => setSearch(target.value)}
            // Enter would save the form, which grants every site until some are chosen.
            onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
          />
          {shown.length > 0 && (
            <Button onClick={() => choose(shown, !areAllChosen)}>
              {areAllChosen ? "Untick" : "Tick"} {formatCount(shown.length)}
            </Button>
          )}
        </div>
      )}
      <div className="site-choices">
        {shown.map((site) => (
          <label key={site.id} className="choice">
            <input
              type="checkbox"
              checked={chosen.has(site.id)}
              onChange={({ target }) => choose([site], target.checked)}
            />
            <span>
              {site.name} {site.name !== site.id && <span className="muted">{site.id}</span>}
            </span>
          </label>
        ))}
        {shown.length === 0 && <p className="muted">{all.length > 0 ? "No site matches." : "There is no site yet."}</p>}
      </div>
      {value !== null && (
        <small className="muted">
          {formatCount(chosen.size)} of {formatCount(all.length)} chosen
        </small>
      )}
    </div>
  );
}
