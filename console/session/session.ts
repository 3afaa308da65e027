import { BASE_PATH } from "../api/base.ts";
import { api, dataOf, refreshSession, SIGNED_OUT, session } from "../api/client.ts";
import type { User } from "../api/types.ts";
import { createStore, useStore } from "../ui/store.ts";

/** Tells someone who signed out from someone whose session ended under them. */
export const isSignOutDeliberate = createStore(false);

/** A browser's tabs share one cookie, so a sign-in or a sign-out in one holds for all. */
const otherTabs = new BroadcastChannel(`vigia.session${BASE_PATH}`);

type SessionChange = "signed-in" | "signed-out";

/** Follows sign-ins and sign-outs in other tabs. Returns a function that stops it. */
export function syncSessionAcrossTabs(): () => void {
  const ended = new AbortController();
  const { signal } = ended;
  const refresh = (): void => void refreshSession().catch(() => undefined);
  const onMessage = ({ data }: MessageEvent<SessionChange>): void => {
    isSignOutDeliberate.set(data === "signed-out");
    refresh();
  };
  otherTabs.addEventListener("message", onMessage, { signal });
  // A tab that the browser had suspended has missed the broadcasts.
  document.addEventListener("visibilitychange", () => document.hidden || refresh(), { signal });
  return () => ended.abort();
}

export async function signIn(body: { name: string; password: string } | { token: string }): Promise<void> {
  session.set(await dataOf(api.POST("/api/v1/session", { body })));
  isSignOutDeliberate.set(false);
  otherTabs.postMessage("signed-in" satisfies SessionChange);
}

export async function signOut(): Promise<void> {
  await endSessionWith(() => api.DELETE("/api/v1/session"));
}

/** Makes a request that ends the session, if it succeeds. */
export async function endSessionWith(request: () => Promise<unknown>): Promise<void> {
  isSignOutDeliberate.set(true);
  await request().catch((error: unknown) => {
    isSignOutDeliberate.set(false);
    throw error;
  });
  session.set(SIGNED_OUT);
  otherTabs.postMessage("signed-out" satisfies SessionChange);
}

const ANONYMOUS: User = { name: "", role: "viewer", sites: [] };

export function useUser(): User {
  return useStore(session)?.user ?? ANONYMOUS;
}

/** Whether to show the controls that change anything. The centre checks for itself. */
export function useMayOperate(): boolean {
  return useUser().role !== "viewer";
}

/** An admin of only some sites manages no accounts. */
export function useMayAdminister(): boolean {
  const { role, sites } = useUser();
  return role === "admin" && sites === null;
}
