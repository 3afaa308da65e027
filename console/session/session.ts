import { api, dataOf, SIGNED_OUT, session } from "../api/client.ts";
import type { User } from "../api/types.ts";
import { useCell } from "../ui/cell.ts";

export async function refreshSession(): Promise<void> {
  const current = await dataOf(api.GET("/api/v1/session"));
  if (JSON.stringify(current) !== JSON.stringify(session.get())) session.set(current);
}

export async function signIn(body: { name: string; password: string } | { token: string }): Promise<void> {
  session.set(await dataOf(api.POST("/api/v1/session", { body })));
}

export async function signOut(): Promise<void> {
  await api.DELETE("/api/v1/session");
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
