// This module is loaded lazily, when a PDF is chosen. PDF.js's legacy build also runs on a technician's older phone.
import { GlobalWorkerOptions, getDocument } from "pdfjs-dist/legacy/build/pdf.mjs";
import workerUrl from "pdfjs-dist/legacy/build/pdf.worker.min.mjs?url";
import { urlOf } from "../api/base.ts";
import { blankCanvas, encode, MAX_SIDE_PX } from "./render.ts";

GlobalWorkerOptions.workerSrc = workerUrl;

/** A whole page is too small to read on most displays, so it can be shown as three overlapping strips. */
export type PagePart = "whole" | "top" | "middle" | "bottom";

export type Pdf = { pages: number; render: (page: number, part: PagePart) => Promise<Blob>; close: () => void };

const STRIP_HEIGHT_PX = (MAX_SIDE_PX * 3) / 4;

export async function openPdf(file: File): Promise<Pdf> {
  const loading = getDocument({
    data: await file.arrayBuffer(),
    cMapUrl: urlOf("/pdf/cmaps/"),
    standardFontDataUrl: urlOf("/pdf/standard_fonts/"),
    wasmUrl: urlOf("/pdf/wasm/"),
    isEvalSupported: false,
  });
  const close = (): void => void loading.destroy();
  const document = await loading.promise.catch((error: Error) => {
    close();
    const cause =
      error.name === "PasswordException" ? "needs a password. Save a copy without one" : "is not a PDF, or is damaged";
    throw new Error(`${file.name} ${cause}.`);
  });

  async function render(number: number, part: PagePart): Promise<Blob> {
    const page = await document.getPage(number);
    const { width, height } = page.getViewport({ scale: 1 });
    const scale = MAX_SIDE_PX / (part === "whole" ? Math.max(width, height) : width);
    const shownPx = part === "whole" ? height * scale : Math.min(STRIP_HEIGHT_PX, height * scale);
    const offsetY = -(height * scale - shownPx) * { whole: 0, top: 0, middle: 0.5, bottom: 1 }[part];
    const [canvas] = blankCanvas(width * scale, shownPx);
    await page.render({ canvas, viewport: page.getViewport({ scale, offsetY }) }).promise;
    return encode(canvas);
  }
  return { pages: document.numPages, render, close };
}
