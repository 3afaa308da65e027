import { parse } from "cookie";
import type { CookieOptions, Request } from "express";
import { UserError } from "#lib/errors";
import { hashSecret } from "../access/hashing.ts";
import type { Principal } from "../access/principal.ts";
import type { Core } from "../centre.ts";

const CSRF_HEADER = "x-csrf-token";

/** Browsers share cookies between the ports of a host, and several centres may share a machine. */
export const cookieName = ({ publicUrl }: Core): string => `vigia_session${new URL(publicUrl).port}`;

export const cookieOptions = (request: Request): CookieOptions => ({
  httpOnly: true,
  // Not strict: the link in a trap or an e-mail must open signed in.
  sameSite: "lax",
  secure: request.secure,
});

export const sessionSecretOf = (core: Core, request: Request): string | undefined =>
  parse(request.get("cookie") ?? "")[cookieName(core)];

/** Only a page that can read this centre's replies can learn it. */
export const csrfTokenOf = (sessionSecret: string): string => hashSecret(`csrf:${sessionSecret}`);

export async function authenticate(core: Core, request: Request): Promise<Principal> {
  const authorization = request.get("authorization");
  const secret = sessionSecretOf(core, request);
  if (!secret || /^Bearer /i.test(authorization ?? "")) return core.access.byBearer(authorization, request.ip);
  const principal = await core.access.bySession(secret, request.ip);
  const isReading = request.method === "GET" || request.method === "HEAD";
  if (!isReading && hashSecret(request.get(CSRF_HEADER) ?? "") !== hashSecret(csrfTokenOf(secret))) {
    throw new UserError("X-CSRF-Token: is missing or wrong. Send the csrfToken from GET /api/v1/session.", "forbidden");
  }
  return principal;
}
