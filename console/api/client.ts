import createClient from "openapi-fetch";
import type { Paths } from "../generated/api.ts";
import { readableMessage } from "../ui/messages.ts";
import { createStore } from "../ui/store.ts";
import { BASE_PATH } from "./base.ts";
import type { ListPage, Session } from "./types.ts";

/** The session is undefined until the centre has said who is signed in. */
export const session = createStore<Session | undefined>(undefined);

export const SIGNED_OUT: Session = { user: null, csrfToken: null };

const NO_ANSWER = "The centre does not answer. Check the network.";
const NO_ANSWER_TO_CHANGE =
  "The centre did not answer, so this may or may not have been done. Check before repeating it.";

/** `status` is 0 when no reply came. The message is fit to show. */
export class ApiError extends Error {
  readonly status: number;
  /** A change was sent and no answer came, so it may have taken effect. */
  readonly isOutcomeUnknown: boolean;

  constructor(status: number, message: string, isOutcomeUnknown = false) {
    super(message);
    this.status = status;
    this.isOutcomeUnknown = isOutcomeUnknown;
  }
}

/** Whether a write sent with If-Match was refused because someone else wrote first. */
export const isPreconditionFailed = (error: unknown): boolean => error instanceof ApiError && error.status === 412;

/** Works like `fetch`, but adds the CSRF token and rejects with an ApiError unless the reply is a success. */
export async function send(request: Request): Promise<Response> {
  const isChange = request.method !== "GET" && request.method !== "HEAD";
  const csrfToken = session.get()?.csrfToken;
  if (csrfToken && isChange) request.headers.set("x-csrf-token", csrfToken);
  const unanswered = (status: number): ApiError =>
    new ApiError(status, isChange ? NO_ANSWER_TO_CHANGE : NO_ANSWER, isChange);
  const response = await fetch(request).catch((error: unknown) => {
    throw request.signal.aborted ? error : unanswered(0);
  });
  if (response.ok) return response;
  const { status } = response;
  // A late refusal of an earlier session says nothing of the present one.
  if (status === 401 && csrfToken === session.get()?.csrfToken) session.set(SIGNED_OUT);
  const problem: { detail?: string; outcome?: string } | undefined = await response.json().catch(() => undefined);
  if (problem?.detail?.startsWith("X-CSRF-Token")) {
    await refreshSession();
    throw new ApiError(status, "Someone has signed in anew in this browser, so nothing was done. Try again.");
  }
  if (problem?.detail) throw new ApiError(status, readableMessage(problem.detail), problem.outcome === "unknown");
  // The body is not an RFC 9457 problem document, so it is a proxy's error page.
  throw status >= 500 ? unanswered(status) : new ApiError(status, `A proxy refused the request (HTTP ${status}).`);
}

export const api = createClient<Paths>({ baseUrl: BASE_PATH, fetch: send });

/** Unwraps a reply. `send` has already thrown on failure, so the data is present. */
export async function dataOf<Data>(reply: Promise<{ data?: Data }>): Promise<Data> {
  return (await reply).data as Data;
}

export async function refreshSession(): Promise<void> {
  const before = session.get();
  const current = await dataOf(api.GET("/api/v1/session"));
  // The answer may be older than the change that came meanwhile.
  if (session.get() !== before) return refreshSession();
  if (JSON.stringify(current) !== JSON.stringify(before)) session.set(current);
}

/** Follows a list's cursor to its end, and returns every item. */
export async function readAllPages<Item>(
  readPage: (paging: { limit: number; cursor?: string }) => Promise<{ data?: ListPage<Item> }>,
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
