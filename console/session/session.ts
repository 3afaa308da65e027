import { BASE_PATH } from "../api/base.ts";
import { api, dataOf, refreshSession, SIGNED_OUT, session } from "../api/client.ts";
import type { User } from "../api/types.ts";
import { cell, useCell } from "../ui/cell.ts";

/** Tells someone who signed out from someone whose session ended under them. */
export const hasChosenToLeave = cell(false);

/** A browser's tabs share one cookie, so a sign-in or a sign-out in one holds for all. */
const otherTabs = new BroadcastChannel(`vigia.session${BASE_PATH}`);

type SessionChange = "signed-in" | "signed-out";

/** Until the function that it returns is called. */
export function followOtherTabs(): () => void {
  const ended = new AbortController();
  const { signal } = ended;
  const refresh = (): void => void refreshSession().catch(() => undefined);
  const hear = ({ data }: MessageEvent<SessionChange>): void => {
    hasChosenToLeave.set(data === "signed-out");
    refresh();
  };
  otherTabs.addEventListener("message", hear, { signal });
  // A tab that the browser had put to sleep has heard nothing.
  document.addEventListener("visibilitychange", () => document.hidden || refresh(), { signal });
  return () => ended.abort();
}

export async function signIn(body: { name: string; password: string } | { token: string }): Promise<void> {
  session.set(await dataOf(api.POST("/api/v1/session", { body })));
  hasChosenToLeave.set(false);
  otherTabs.postMessage("signed-in" satisfies SessionChange);
}

export async function signOut(): Promise<void> {
  await leaveBy(() => api.DELETE("/api/v1/session"));
}

/** Makes a request that ends the session, if it succeeds. */
export async function leaveBy(request: () => Promise<unknown>): Promise<void> {
  hasChosenToLeave.set(true);
  await request().catch((error: unknown) => {
    hasChosenToLeave.set(false);
    throw error;
  });
  session.set(SIGNED_OUT);
  otherTabs.postMessage("signed-out" satisfies SessionChange);
}

const NOBODY: User = { name: "", role: "viewer", sites: [] };

export function useUser(): User {
  return useCell(session)?.user ?? NOBODY;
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
