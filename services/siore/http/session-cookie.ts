import { parse } from "cookie";
import type { CookieOptions, Request } from "express";
import { UserError } from "#lib/platform/errors";
import type { Access } from "../core/access/access.ts";
import { hashSecret } from "../core/access/hashing.ts";
import type { Principal } from "../core/access/principal.ts";
import { basePathOf } from "./base-path.ts";

export type AuthDeps = { access: Access; publicUrl: string };

const CSRF_HEADER = "x-csrf-token";

/** The whole name in 0.1.0, whose sessions stay valid. */
const nameForPort = (publicUrl: string): string => `vigia_session${new URL(publicUrl).port}`;

/**
 * Several centres may share a host, on different ports or base paths. Browsers ignore a cookie's port, and its path
 * must be "/" for those who go round the proxy, so the name tells them apart.
 */
export const cookieName = (publicUrl: string): string =>
  nameForPort(publicUrl) + basePathOf(publicUrl).replace(/[^\w-]/g, "_");

export const cookieOptions = (request: Request): CookieOptions => ({
  httpOnly: true,
  // Not strict: the link in a trap or an e-mail must open signed in.
  sameSite: "lax",
  secure: request.secure,
});

export function sessionSecretOf(publicUrl: string, request: Request): string | undefined {
  const cookies = parse(request.get("cookie") ?? "");
  return cookies[cookieName(publicUrl)] ?? cookies[nameForPort(publicUrl)];
}

/** Only a page that can read this centre's replies can learn it. */
export const csrfTokenOf = (sessionSecret: string): string => hashSecret(`csrf:${sessionSecret}`);

export async function authenticate({ access, publicUrl }: AuthDeps, request: Request): Promise<Principal> {
  const authorization = request.get("authorization");
  const secret = sessionSecretOf(publicUrl, request);
  if (!secret || /^Bearer /i.test(authorization ?? "")) return access.byBearer(authorization, request.ip);
  const principal = await access.bySession(secret, request.ip);
  const isReading = request.method === "GET" || request.method === "HEAD";
  if (!isReading && hashSecret(request.get(CSRF_HEADER) ?? "") !== hashSecret(csrfTokenOf(secret))) {
    throw new UserError("X-CSRF-Token: is missing or wrong. Send the csrfToken from GET /api/v1/session.", "forbidden");
  }
  return principal;
}
