import "./display.css";
import { Check, Eye, LoaderCircle, Lock, MonitorOff, MonitorUp } from "lucide-react";
import { type ReactNode, useState } from "react";
import { useLocation } from "wouter";
import type { Site } from "../api/types.ts";
import { useMayOperate } from "../session/session.ts";
import { SiteNotice } from "../site/site-notice.tsx";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { Segments, Select } from "../ui/fields.tsx";
import { useObjectUrl } from "../ui/hooks.ts";
import { NotFound } from "../ui/not-found.tsx";
import { PageHead, Panel } from "../ui/page.tsx";
import { displayPath, sitePath } from "../ui/paths.ts";
import { Empty, FormError } from "../ui/states.tsx";
import { CameraSource, type Draft, PdfSource, PictureSource, TextSource } from "./sources.tsx";
import { useShowing } from "./use-showing.ts";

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
} as const;

export function DisplayPage({ site, id }: { site: Site; id: string }): ReactNode {
  const [, navigate] = useLocation();
  const mayOperate = useMayOperate();
  const display = site.displays.find((known) => known.id === id);
  if (!display)
    return <NotFound title={`${site.name} has no display "${id}"`}>It may have been renamed or removed.</NotFound>;
  return (
    <div className="page">
      <PageHead
        trail={[
          ["/sites", "Fleet"],
          [sitePath(site.id), site.name],
        ]}
        title="Show the technician"
      >
        {site.displays.length > 1 && (
          <Select
            label="Display"
            options={site.displays.map((other) => [other.id, other.name])}
            value={id}
            onChange={(other) => navigate(displayPath(site.id, other), { replace: true })}
          />
        )}
      </PageHead>
      {!site.online && <SiteNotice site={site} />}
      {mayOperate ? (
        <Composer site={site} display={display} />
      ) : (
        <Empty icon={Lock} title="This needs the operator role">
          Ask an admin for it.
        </Empty>
      )}
    </div>
  );
}

function Composer({ site, display }: { site: Site; display: Site["displays"][number] }): ReactNode {
  const [source, setSource] = useState<(typeof SOURCES)[number][0]>("text");
  const [draft, setDraft] = useState<Draft>();
  const { png, state, error, show, blank } = useShowing({ site: site.id, display: display.id }, draft);
  const url = useObjectUrl(png);
  const choose = (next: typeof source): void => {
    if (next !== source) setDraft(undefined);
    setSource(next);
  };
  return (
    <div className="composer">
      <Panel
        title={display.name}
        actions={<span role="status">{state !== "empty" && <Badge {...STATES[state]} />}</span>}
        isFlush
      >
        <div className="display-face">
          {url && state !== "empty" ? (
            <img src={url} alt="What the display shows" />
          ) : (
            <p>What you choose appears here, exactly as the display will draw it.</p>
          )}
        </div>
        <div className="toolbar">
          <Button icon={MonitorUp} look="primary" disabled={!draft} onClick={show}>
            Show on the display
          </Button>
          <Button icon={MonitorOff} onClick={blank}>
            Blank it
          </Button>
        </div>
      </Panel>
      <Panel title="What to show">
        <Segments label="Source" options={SOURCES} value={source} onChange={choose} />
        {source === "text" && <TextSource onDraft={setDraft} />}
        {source === "picture" && <PictureSource onDraft={setDraft} />}
        {source === "camera" && <CameraSource cameras={site.cameras} onDraft={setDraft} />}
        {source === "pdf" && <PdfSource onDraft={setDraft} />}
        <FormError error={error} />
        {source === "pdf" && <small>Once a page is on the display, turning pages here turns them there.</small>}
      </Panel>
    </div>
  );
}
