import createClient from "openapi-fetch";
import type { Paths } from "../generated/api.ts";
import { cell } from "../ui/cell.ts";
import type { Page, Session } from "./types.ts";

/** Undefined until the centre has said who is signed in. */
export const session = cell<Session | undefined>(undefined);

export const SIGNED_OUT: Session = { user: null, csrfToken: null };

const NO_ANSWER = "The centre does not answer. Check the network, and that siore is running.";

/** `status` is 0 when no reply came. The message is fit to show. */
export class ApiError extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** As `fetch`, but rejects with an ApiError unless the reply is a success. */
export async function send(request: Request): Promise<Response> {
  const csrfToken = session.get()?.csrfToken;
  if (csrfToken && request.method !== "GET") request.headers.set("x-csrf-token", csrfToken);
  const response = await fetch(request).catch((error: unknown) => {
    throw request.signal.aborted ? error : new ApiError(0, NO_ANSWER);
  });
  if (response.ok) return response;
  if (response.status === 401) session.set(SIGNED_OUT);
  // A proxy's error page is no problem document.
  const problem: { detail?: string } | undefined = await response.json().catch(() => undefined);
  throw new ApiError(response.status, problem?.detail ?? `${NO_ANSWER} (HTTP ${response.status})`);
}

export const api = createClient<Paths>({ fetch: send });

/** Failures have been thrown by now, so the data is there. */
export async function dataOf<Data>(reply: Promise<{ data?: Data }>): Promise<Data> {
  return (await reply).data as Data;
}

/** Every item of a list. */
export async function readAll<Item>(
  readPage: (paging: { limit: number; cursor?: string }) => Promise<{ data?: Page<Item> }>,
): Promise<Item[]> {
  const items: Item[] = [];
  let cursor: string | undefined;
  do {
    const page = await dataOf(readPage({ limit: 1000, cursor }));
    items.push(...page.items);
    cursor = page.next ?? undefined;
  } while (cursor);
  return items;
}
