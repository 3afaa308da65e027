import "./display.css";
import { Check, CircleHelp, Eye, LoaderCircle, Lock, MonitorOff, MonitorUp } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useLocation } from "wouter";
import type { Site } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { SiteNotice } from "../site/site-notice.tsx";
import { ActionButton } from "../ui/action.tsx";
import { Badge } from "../ui/badge.tsx";
import { SegmentedControl, Select } from "../ui/fields.tsx";
import { useObjectUrl } from "../ui/hooks.ts";
import { NotFound, PageHeader, Panel } from "../ui/page.tsx";
import { displayPath, sitePath } from "../ui/paths.ts";
import { EmptyState, ErrorNotice } from "../ui/states.tsx";
import { TextWithTimes } from "../ui/time.tsx";
import { useDisplayControl } from "./display-control.ts";
import type { DisplayStatus } from "./requests.ts";
import { CameraSource, type DisplayDraft, PdfSource, PictureSource, TextSource } from "./sources.tsx";

const SOURCES = [
  ["text", "Text"],
  ["picture", "Picture"],
  ["camera", "Camera"],
  ["pdf", "PDF"],
] as const;

const STATES = {
  working: { icon: LoaderCircle, tone: "neutral", label: "Asking the site" },
  preview: { icon: Eye, tone: "warning", label: "Preview only" },
  shown: { icon: Check, tone: "ok", label: "On the display" },
  unconfirmed: { icon: CircleHelp, tone: "major", label: "Sent, not confirmed" },
  down: { icon: MonitorOff, tone: "critical", label: "Not shown" },
  blanked: { icon: MonitorOff, tone: "warning", label: "Blanked since" },
  replaced: { icon: MonitorOff, tone: "warning", label: "Replaced since" },
} as const;

function describe({ showing, text, camera }: DisplayStatus, { cameras }: Site): string {
  if (showing === "text") return `the text “${text}”`;
  if (showing === "camera") return `the camera ${cameras.find(({ id }) => id === camera)?.name ?? camera}`;
  return showing === "picture" ? "a picture" : "nothing";
}

export function DisplayPage({ site, id }: { site: Site; id: string }): ReactNode {
  const [, navigate] = useLocation();
  const mayOperate = useMayOperate();
  const display = site.displays.find((known) => known.id === id);
  if (!display)
    return <NotFound title={`${site.name} has no display "${id}"`}>It may have been renamed or removed.</NotFound>;
  return (
    <div className="page">
      <PageHeader
        breadcrumbs={[
          ["/sites", "Fleet"],
          [sitePath(site.id), site.name],
        ]}
        title="Show the technician"
        timeZone={site.timezone}
      >
        {site.displays.length > 1 && (
          <Select
            label="Display"
            options={site.displays.map((other) => [other.id, other.name])}
            value={id}
            onChange={(other) => navigate(displayPath(site.id, other), { replace: true })}
          />
        )}
      </PageHeader>
      {!site.online && <SiteNotice site={site} />}
      {mayOperate ? (
        <DisplayEditor key={display.id} site={site} display={display} />
      ) : (
        <EmptyState icon={Lock} title="This needs the operator role">
          Ask an admin for it.
        </EmptyState>
      )}
    </div>
  );
}

function DisplayEditor({ site, display }: { site: Site; display: Site["displays"][number] }): ReactNode {
  const [source, setSource] = useState<(typeof SOURCES)[number][0]>("text");
  const [draft, setDraft] = useState<DisplayDraft>();
  const { png, state, status, previewError, show, blank } = useDisplayControl(
    { site: site.id, display: display.id },
    site.online,
    draft,
  );
  const url = useObjectUrl(png);
  const choose = (next: typeof source): void => {
    if (next !== source) setDraft(undefined);
    setSource(next);
  };
  return (
    <div className="display-editor">
      <Panel
        title={display.name}
        actions={<span role="status">{state !== "empty" && <Badge {...STATES[state]} />}</span>}
        isFlush
      >
        <div className="display-preview">
          {url && state !== "empty" ? (
            <img src={url} alt="What the display shows" />
          ) : (
            <p>What you choose appears here, exactly as the display will draw it.</p>
          )}
        </div>
        <div className="toolbar">
          <ActionButton action={show} icon={MonitorUp} variant="primary" disabled={!draft}>
            Show on the display
          </ActionButton>
          <ActionButton action={blank} icon={MonitorOff}>
            Blank it
          </ActionButton>
        </div>
        {status && (
          <div className="panel-body stack display-status">
            {status.fault && (
              <p className="notice" data-tone="critical" role="alert">
                <MonitorOff />
                <span>
                  <strong>The technician does not see this.</strong> <TextWithTimes text={status.fault} />
                </span>
              </p>
            )}
            <small>
              It is set to show {describe(status, site)}.
              {display.driver === "udp-lines" && " A projector does not answer, so Vigia cannot tell whether it is on."}
            </small>
          </div>
        )}
      </Panel>
      <Panel title="What to show">
        <SegmentedControl label="Source" options={SOURCES} value={source} onChange={choose} />
        {source === "text" && <TextSource onDraft={setDraft} />}
        {source === "picture" && <PictureSource onDraft={setDraft} />}
        {source === "camera" && <CameraSource cameras={site.cameras} onDraft={setDraft} />}
        {source === "pdf" && <PdfSource onDraft={setDraft} />}
        <ErrorNotice error={previewError} />
        {source === "pdf" && <small>Once a page is on the display, turning pages here turns them there.</small>}
      </Panel>
    </div>
  );
}
