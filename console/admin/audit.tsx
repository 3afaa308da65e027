import { keepPreviousData, useInfiniteQuery } from "@tanstack/react-query";
import { Ban, CircleAlert, CircleCheck, CircleHelp, ScrollText } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { api, dataOf } from "../api/client.ts";
import { CURSOR_PAGING } from "../api/queries.ts";
import type { AuditEntry } from "../api/types.ts";
import { type Appearance, Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { Select } from "../ui/fields.tsx";
import { useDebounced, useUrlState } from "../ui/hooks.ts";
import { readableMessage } from "../ui/messages.ts";
import { Panel } from "../ui/page.tsx";
import { EmptyState, Loaded, StaleListNotice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { TextWithTimes, Time } from "../ui/time.tsx";

const FILTERS = [
  ["actor", "Who"],
  ["action", "Action"],
  ["site", "Site"],
] as const;

function describe(detail: unknown): string {
  if (typeof detail !== "object" || detail === null) return String(detail ?? "");
  return Object.entries(detail)
    .map(([key, value]) => `${key}: ${typeof value === "string" ? value : JSON.stringify(value)}`)
    .join(", ");
}

const OUTCOMES: Record<AuditEntry["outcome"], Appearance> = {
  done: { icon: CircleCheck, tone: "ok", label: "Done" },
  failed: { icon: CircleAlert, tone: "critical", label: "Failed" },
  unknown: { icon: CircleHelp, tone: "major", label: "Unknown" },
};

const OUTCOME_OPTIONS = [
  ["", "Any outcome"],
  ["done", "Done"],
  ["failed", "Failed"],
  ["unknown", "Unknown"],
] as const;

/** The refusal was carried out, but a green tick would read as a sign-in. */
const REFUSED: Appearance = { icon: Ban, tone: "neutral", label: "Refused" };

const appearanceOf = ({ action, outcome }: AuditEntry): Appearance =>
  action.endsWith(".refuse") ? REFUSED : OUTCOMES[outcome];

function Detail({ cause, detail }: AuditEntry): ReactNode {
  return (
    <div className="long-text">
      {cause && <p>{readableMessage(cause)}</p>}
      <p className="muted">
        <TextWithTimes text={describe(detail)} />
      </p>
    </div>
  );
}

/** A destination's id is a hash, which tells a person nothing. */
function targetOf({ action, target, detail }: AuditEntry): string | null {
  const hasAddress = typeof detail === "object" && detail !== null && "address" in detail;
  return action.startsWith("destination.") && hasAddress ? String(detail.address) : target;
}

export function AuditTab(): ReactNode {
  const [url, change] = useUrlState();
  const typed = useMemo(() => Object.fromEntries(FILTERS.map(([key]) => [key, url[key]?.trim()])), [url]);
  const filter = useDebounced(typed, 250);
  const outcome = OUTCOME_OPTIONS.find(([value]) => value === url.outcome)?.[0] || undefined;
  const entries = useInfiniteQuery({
    ...CURSOR_PAGING,
    queryKey: ["audit", filter, outcome],
    queryFn: ({ pageParam: cursor, signal }) =>
      dataOf(api.GET("/api/v1/audit", { params: { query: { ...filter, match: "partial", outcome, cursor } }, signal })),
    select: ({ pages }) => pages.flatMap(({ items }) => items),
    placeholderData: keepPreviousData,
    // Outcomes are filled in later. Someone who has paged back is reading, and every page would be fetched again.
    refetchInterval: ({ state }) => state.data?.pages.length === 1 && 5000,
  });
  const filters = FILTERS.map(([key, label]) => (
    <input
      key={key}
      type="search"
      size={12}
      aria-label={label}
      placeholder={label}
      value={url[key] ?? ""}
      onChange={({ target }) => change({ [key]: target.value })}
    />
  ));
  const outcomeFilter = (
    <Select
      key="outcome"
      label="Outcome"
      options={OUTCOME_OPTIONS}
      value={outcome ?? ""}
      onChange={(outcome) => change({ outcome })}
    />
  );
  const filterBy = (key: string, value: string | null): ReactNode =>
    value && (
      <button
        type="button"
        className="link-button"
        title="Show only these"
        onClick={() => change({ [key]: `"${value}"` })}
      >
        {value}
      </button>
    );
  return (
    <Panel title="Audit log" actions={[...filters, outcomeFilter]} isFlush>
      <StaleListNotice query={entries} />
      <Loaded query={entries}>
        {(rows) =>
          rows.length === 0 ? (
            <EmptyState icon={ScrollText} title="No entry matches">
              A filter matches any part of a value, whatever its case. In double quotes it matches only a whole one.
            </EmptyState>
          ) : (
            <Table
              rows={rows}
              columns={{
                When: ({ at }) => <Time at={at} format="full" />,
                Who: ({ actor, address }) => (
                  <div>
                    {filterBy("actor", actor)}
                    {address && <p className="muted">from {address}</p>}
                  </div>
                ),
                Action: ({ action }) => filterBy("action", action),
                Site: ({ site }) => filterBy("site", site),
                Target: (entry) => <span className="audit-target">{targetOf(entry)}</span>,
                Outcome: (entry) => <Badge {...appearanceOf(entry)} />,
                Detail: (entry) => <Detail {...entry} />,
              }}
            />
          )
        }
      </Loaded>
      {entries.hasNextPage && (
        <div className="panel-body">
          <Button disabled={entries.isFetching} onClick={() => entries.fetchNextPage()}>
            Show older
          </Button>
        </div>
      )}
    </Panel>
  );
}
