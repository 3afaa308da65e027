// Each source lets the operator make one kind of content, and calls `onDraft` whenever it changes.
import { ChevronLeft, ChevronRight, Upload } from "lucide-react";
import { type ReactNode, useCallback, useEffect, useMemo, useState } from "react";
import type { Camera } from "../api/types.ts";
import { Button } from "../ui/button.tsx";
import { SegmentedControl, Select } from "../ui/fields.tsx";
import { clamp } from "../ui/format.ts";
import { useDebounced } from "../ui/hooks.ts";
import { useShortcuts } from "../ui/shortcuts.ts";
import { ErrorNotice } from "../ui/states.tsx";
import type { PagePart, Pdf } from "./pdf.ts";
import { renderPicture } from "./render.ts";
import type { DisplayContent } from "./requests.ts";

/** Contents of one `series` are pages of one document: once one is on the display, the others follow by themselves. */
export type DisplayDraft = { content: DisplayContent; series?: object };

type Props = { onDraft: (draft: DisplayDraft | undefined) => void };

export function TextSource({ onDraft }: Props): ReactNode {
  const [text, setText] = useState("");
  useEffect(() => onDraft(text.trim() ? { content: { text } } : undefined), [text, onDraft]);
  return (
    <textarea
      aria-label="Text to show"
      placeholder="Replace the card in rack 4, slot 12"
      rows={4}
      maxLength={1000}
      value={text}
      onChange={(event) => setText(event.target.value)}
    />
  );
}

export function CameraSource({ cameras, onDraft }: Props & { cameras: Camera[] }): ReactNode {
  const [camera, setCamera] = useState(cameras[0]?.id);
  useEffect(() => onDraft(camera ? { content: { camera } } : undefined), [camera, onDraft]);
  if (!camera) return <p className="muted">This site has no cameras.</p>;
  return (
    <Select
      label="Camera to show"
      options={cameras.map(({ id, name }) => [id, name])}
      value={camera}
      onChange={setCamera}
    />
  );
}

type ChooserProps = { label: string; accept: string; file?: File; onChoose: (file: File) => void };

function FileChooser({ label, accept, file, onChoose }: ChooserProps): ReactNode {
  return (
    <label className="file-chooser">
      <Upload />
      <strong>{file?.name ?? label}</strong>
      <small>{file ? "Choose another" : "or drop it here"}</small>
      <input
        type="file"
        aria-label={label}
        accept={accept}
        onChange={({ target }) => target.files?.[0] && onChoose(target.files[0])}
      />
    </label>
  );
}

/** Runs `work` whenever it changes. The result of an earlier run is dropped. */
function useAsyncResult<Value>(work: (() => Promise<Value>) | undefined): { value?: Value; error?: Error } {
  const [result, setResult] = useState<{ work: unknown; value?: Value; error?: Error }>();
  useEffect(() => {
    let isCurrent = true;
    work?.().then(
      (value) => isCurrent && setResult({ work, value }),
      (error: Error) => isCurrent && setResult({ work, error }),
    );
    return () => {
      isCurrent = false;
    };
  }, [work]);
  return result && result.work === work ? result : {};
}

export function PictureSource({ onDraft }: Props): ReactNode {
  const [file, setFile] = useState<File>();
  const { value: picture, error } = useAsyncResult(useMemo(() => file && (() => renderPicture(file)), [file]));
  useEffect(() => onDraft(picture && { content: { picture } }), [picture, onDraft]);
  return (
    <>
      <FileChooser label="Choose a picture" accept="image/*" file={file} onChoose={setFile} />
      <ErrorNotice error={error} />
    </>
  );
}

const PARTS = [
  ["whole", "Whole page"],
  ["top", "Top"],
  ["middle", "Middle"],
  ["bottom", "Bottom"],
] as const;

const open = async (file: File): Promise<Pdf> => (await import("./pdf.ts")).openPdf(file);

export function PdfSource({ onDraft }: Props): ReactNode {
  const [file, setFile] = useState<File>();
  const { value: pdf, error } = useAsyncResult(useMemo(() => file && (() => open(file)), [file]));
  useEffect(() => pdf?.close, [pdf]);
  return (
    <>
      <FileChooser label="Choose a PDF" accept="application/pdf,.pdf" file={file} onChoose={setFile} />
      <ErrorNotice error={error} />
      {pdf && <Pager pdf={pdf} onDraft={onDraft} />}
    </>
  );
}

function Pager({ pdf, onDraft }: Props & { pdf: Pdf }): ReactNode {
  const [typed, setTyped] = useState("1");
  const [part, setPart] = useState<PagePart>("whole");
  const page = clamp(Math.round(Number(typed)) || 1, 1, pdf.pages);
  const debouncedPage = useDebounced(page, 150);
  const { value: picture, error } = useAsyncResult(
    useCallback(() => pdf.render(debouncedPage, part), [pdf, debouncedPage, part]),
  );
  const isCurrent = page === debouncedPage;
  useEffect(() => {
    onDraft(picture && isCurrent ? { content: { picture }, series: pdf } : undefined);
    return () => onDraft(undefined);
  }, [picture, isCurrent, pdf, onDraft]);
  const turn = (pages: number): void => setTyped(String(clamp(page + pages, 1, pdf.pages)));
  useShortcuts("PDF", [
    { keys: ["ArrowLeft", "PageUp"], description: "Previous page", run: () => turn(-1) },
    { keys: ["ArrowRight", "PageDown"], description: "Next page", run: () => turn(1) },
  ]);
  return (
    <>
      <div className="pager">
        <Button icon={ChevronLeft} disabled={page === 1} onClick={() => turn(-1)}>
          Previous
        </Button>
        <label>
          <input
            type="number"
            aria-label="Page"
            min={1}
            max={pdf.pages}
            value={typed}
            onChange={({ target }) => setTyped(target.value)}
          />{" "}
          of {pdf.pages}
        </label>
        <Button icon={ChevronRight} disabled={page === pdf.pages} onClick={() => turn(1)}>
          Next
        </Button>
      </div>
      <SegmentedControl label="Part of the page" options={PARTS} value={part} onChange={setPart} />
      <ErrorNotice error={error} />
    </>
  );
}
