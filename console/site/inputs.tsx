import { CircleCheck, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { Site, SiteInput } from "../api/types.ts";
import { Badge } from "../ui/badge.tsx";
import { formatReading } from "../ui/format.ts";
import { Panel } from "../ui/page.tsx";
import { Loaded, StaleListNotice } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";
import { UNKNOWN, useInputs, useIsCurrent, useReadingHistory } from "./signal-queries.ts";
import { Sparkline } from "./sparkline.tsx";

export function InputsPanel({ site }: { site: Site }): ReactNode {
  const query = useInputs(site.id);
  const history = useReadingHistory(site.id);
  const isCurrent = useIsCurrent(site, query);
  const valueText = ({ value, unit }: SiteInput): string =>
    isCurrent && value !== null ? formatReading(value, unit) : "–";

  function plotOf(input: SiteInput): ReactNode {
    if (input.contact) return null;
    const day = history.data?.find(({ id }) => id === input.id);
    return day ? (
      <Sparkline input={input} day={day} />
    ) : (
      <span className="muted">{history.error ? "Could not be loaded" : "…"}</span>
    );
  }
  return (
    <Panel title="Inputs" isFlush>
      <StaleListNotice query={query} />
      <Loaded query={query}>
        {(inputs) => (
          <Table
            rows={inputs}
            columns={{
              Input: ({ name }) => name,
              State: (input) => <InputState input={input} isCurrent={isCurrent} />,
              Value: (input) => !input.contact && <span className="reading">{valueText(input)}</span>,
              "Last 24 hours": plotOf,
            }}
          />
        )}
      </Loaded>
    </Panel>
  );
}

function InputState({ input, isCurrent }: { input: SiteInput; isCurrent: boolean }): ReactNode {
  const { online, active, kind, contact, fault } = input;
  if (!isCurrent || !online)
    return (
      <span>
        <Badge {...UNKNOWN} isSolid />
        {fault && <small className="cell-note">{fault}</small>}
      </span>
    );
  if (!active) return <Badge icon={CircleCheck} tone="ok" label={kind === "door" ? "Closed" : "Normal"} />;
  const label = kind === "door" ? "Open" : contact ? "Active" : "Out of range";
  return <Badge icon={TriangleAlert} tone="major" label={label} isSolid />;
}
