import { api, dataOf } from "../api/client.ts";

export type Content = { text: string } | { camera: string } | { picture: Blob };

export type DisplayName = { site: string; display: string };

const PATH = "/api/v1/sites/{site}/displays/{display}";

/** Resolves to the picture as the display shows it, or would. */
export function putOnDisplay(
  path: DisplayName,
  content: Content,
  mode: "show" | "preview",
  signal?: AbortSignal,
): Promise<Blob> {
  const params = { path, query: { preview: mode === "preview" ? ("true" as const) : undefined } };
  const common = { params, signal, parseAs: "blob" as const };
  if (!("picture" in content)) return dataOf(api.PUT(PATH, { ...common, body: content }));
  // The typed client knows only JSON bodies.
  const upload = { body: {}, bodySerializer: () => content.picture, headers: { "content-type": content.picture.type } };
  return dataOf(api.PUT(PATH, { ...common, ...upload }));
}

export async function blankDisplay(path: DisplayName): Promise<void> {
  await api.DELETE(PATH, { params: { path } });
}
