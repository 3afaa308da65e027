import { api } from "../api/client.ts";
import type { Schemas } from "../generated/api.ts";

export type DisplayContent = { text: string } | { camera: string } | { picture: Blob };

export type DisplayRef = { site: string; display: string };

export type DisplayStatus = Schemas["DisplayStatus"] & { etag: string | undefined };

const PATH = "/api/v1/sites/{site}/displays/{display}";

/** Drops the weak prefix (W/), which a compressing proxy adds to some replies and not to others. */
const etagOf = ({ headers }: Response): string | undefined => headers.get("etag")?.replace(/^W\//, "");

type PutOptions = { preview?: "true"; ifMatch?: string; signal?: AbortSignal };

async function put(
  path: DisplayRef,
  content: DisplayContent,
  { preview, ifMatch, signal }: PutOptions,
): Promise<{ png: Blob; etag?: string }> {
  const common = {
    params: { path, query: { preview }, header: { "If-Match": ifMatch } },
    signal,
    parseAs: "blob" as const,
  };
  // The typed client knows only JSON bodies.
  const body =
    "picture" in content
      ? { body: {}, bodySerializer: () => content.picture, headers: { "content-type": content.picture.type } }
      : { body: content };
  const { data, response } = await api.PUT(PATH, { ...common, ...body });
  return { png: data as Blob, etag: etagOf(response) };
}

/** Resolves to the picture as the display would show it. */
export async function previewOnDisplay(path: DisplayRef, content: DisplayContent, signal?: AbortSignal): Promise<Blob> {
  return (await put(path, content, { preview: "true", signal })).png;
}

/** With `ifMatch` the write is conditional: it replaces only the content that has this ETag. */
export function showOnDisplay(path: DisplayRef, content: DisplayContent, ifMatch?: string): ReturnType<typeof put> {
  return put(path, content, { ifMatch });
}

export async function blankDisplay(path: DisplayRef): Promise<void> {
  await api.DELETE(PATH, { params: { path } });
}

export async function readDisplay(path: DisplayRef, signal: AbortSignal): Promise<DisplayStatus> {
  const { data, response } = await api.GET(PATH, { params: { path }, signal });
  return { ...(data as Schemas["DisplayStatus"]), etag: etagOf(response) };
}
