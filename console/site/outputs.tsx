import { CircleOff, Power, Timer } from "lucide-react";
import type { ReactNode } from "react";
import type { Site, SiteOutput } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { ActionOutcome, useAction } from "../ui/action.tsx";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { onFirstClick } from "../ui/double-press.ts";
import { formatDuration } from "../ui/format.ts";
import { Menu } from "../ui/menu.tsx";
import { Panel } from "../ui/page.tsx";
import { Loaded, StaleListNotice } from "../ui/states.tsx";
import { Time } from "../ui/time.tsx";
import { switchOutput, UNKNOWN, useIsCurrent, useOutputs } from "./signal-queries.ts";

const USUAL_SECONDS = [10, 60, 600, 3600];

export function OutputsPanel({ site }: { site: Site }): ReactNode {
  const query = useOutputs(site.id);
  const isCurrent = useIsCurrent(site, query);
  const mayCommand = useMayOperate() && site.online;
  return (
    <Panel title="Outputs" isFlush>
      <StaleListNotice query={query} />
      <Loaded query={query}>
        {(outputs) => (
          <ul className="panel-body stack">
            {outputs.map((output) => (
              <li key={output.id} className="stack">
                <OutputState output={output} isCurrent={isCurrent} />
                {mayCommand && <OutputSwitch output={output} />}
              </li>
            ))}
          </ul>
        )}
      </Loaded>
    </Panel>
  );
}

function OutputState({ output, isCurrent }: { output: SiteOutput; isCurrent: boolean }): ReactNode {
  const { name, offAt, fault } = output;
  const on = isCurrent ? output.on : null;
  return (
    <div className="row output-state">
      <strong>{name}</strong>
      {on === null && <Badge {...UNKNOWN} isSolid />}
      {on === true && <Badge icon={Power} tone="major" label="On" isSolid />}
      {on === false && <Badge icon={CircleOff} tone="neutral" label="Off" />}
      {on && offAt && (
        <small>
          until <Time at={offAt} format="time" />
        </small>
      )}
      {fault && <small className="cell-note">{fault}</small>}
    </div>
  );
}

/** On and off are two buttons and not a toggle, whose meaning another operator or an alarm could change under the pointer. */
function OutputSwitch({ output }: { output: SiteOutput }): ReactNode {
  const { name, maxSeconds } = output;
  const switching = useAction((command: { on: boolean; seconds?: number }) => switchOutput(output, command));
  const lengths = USUAL_SECONDS.filter((seconds) => maxSeconds === null || seconds <= maxSeconds);
  return (
    <div className="row">
      {[true, false].map((on) => (
        <Button
          key={String(on)}
          aria-label={`Switch ${on ? "on" : "off"} ${name}`}
          aria-busy={switching.isPending}
          onClick={onFirstClick(() => switching.run({ on }))}
        >
          Switch {on ? "on" : "off"}
        </Button>
      ))}
      {lengths.length > 0 && (
        <Menu icon={Timer} label="On for">
          {lengths.map((seconds) => (
            <Button key={seconds} onClick={() => switching.run({ on: true, seconds })}>
              {formatDuration(1000 * seconds)}
            </Button>
          ))}
        </Menu>
      )}
      <ActionOutcome of={switching} />
    </div>
  );
}
