import { api, dataOf, SIGNED_OUT, session } from "../api/client.ts";
import type { User } from "../api/types.ts";
import { cell, useCell } from "../ui/cell.ts";

/** Tells someone who signed out from someone whose session ended under them. */
export const hasChosenToLeave = cell(false);

export async function refreshSession(): Promise<void> {
  const current = await dataOf(api.GET("/api/v1/session"));
  if (JSON.stringify(current) !== JSON.stringify(session.get())) session.set(current);
}

export async function signIn(body: { name: string; password: string } | { token: string }): Promise<void> {
  session.set(await dataOf(api.POST("/api/v1/session", { body })));
  hasChosenToLeave.set(false);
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
