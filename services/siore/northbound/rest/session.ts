import { z } from "zod";
import { UserError } from "#lib/platform/errors";
import type { Access } from "../../core/access/access.ts";
import { SESSION_MS } from "../../core/access/access.ts";
import { password } from "../../core/access/fields.ts";
import { type Principal, roles } from "../../core/access/principal.ts";
import { routesUsing } from "../../http/route.ts";
import { authenticate, cookieName, cookieOptions, csrfTokenOf, sessionSecretOf } from "../../http/session-cookie.ts";

type Deps = { access: Access; publicUrl: string };
const route = routesUsing<Deps>();

const SESSION = "/api/v1/session";

const sessionView = z
  .object({
    user: z
      .object({ name: z.string(), role: z.enum(roles), sites: z.array(z.string()).readonly().nullable() })
      .nullable()
      .describe("Null when nobody is signed in."),
    csrfToken: z.string().nullable().describe("A browser sends it as X-CSRF-Token with every change."),
  })
  .meta({ id: "Session" });

const typed = z.string().max(1000);

function viewSession(principal?: Principal, secret?: string): z.output<typeof sessionView> {
  if (!principal) return { user: null, csrfToken: null };
  const { name, role, sites } = principal;
  return { user: { name, role, sites }, csrfToken: secret ? csrfTokenOf(secret) : null };
}

export const sessionRoutes = [
  route({
    id: "getSession",
    summary: "Ask who is signed in",
    method: "get",
    path: SESSION,
    role: "anyone",
    reply: sessionView,
    handle: async ({ deps, request }) => {
      const principal = await authenticate(deps, request).catch((error: unknown) => {
        if (error instanceof UserError && error.code === "unauthenticated") return undefined;
        throw error;
      });
      return viewSession(principal, sessionSecretOf(deps.publicUrl, request));
    },
  }),
  route({
    id: "signIn",
    summary: "Sign a browser in",
    method: "post",
    path: SESSION,
    role: "anyone",
    body: z.union(
      [z.strictObject({ name: typed, password: typed }), z.strictObject({ token: typed.trim() })],
      'must have "name" and "password", or "token".',
    ),
    reply: sessionView,
    handle: async ({ deps, body, request, response }) => {
      const secret = await deps.access.signIn(body, request.ip);
      response.cookie(cookieName(deps.publicUrl), secret, { ...cookieOptions(request), maxAge: SESSION_MS });
      return viewSession(await deps.access.bySession(secret), secret);
    },
  }),
  route({
    id: "signOut",
    summary: "Sign out",
    method: "delete",
    path: SESSION,
    role: "viewer",
    handle: async ({ deps, principal, request, response }) => {
      const secret = sessionSecretOf(deps.publicUrl, request);
      if (secret) await deps.access.signOut(principal, secret);
      response.clearCookie(cookieName(deps.publicUrl), cookieOptions(request));
    },
  }),
  route({
    id: "changeOwnPassword",
    summary: "Change your own password",
    description: "Signs you out everywhere.",
    method: "post",
    path: `${SESSION}/password`,
    role: "viewer",
    body: z.strictObject({ current: typed, password }),
    handle: async ({ deps: { access }, principal, body }) => {
      if (!(await access.users.byPassword(principal.name, body.current))) {
        throw new UserError("current: is not your password.");
      }
      await access.users.change(principal, principal.name, { password: body.password });
    },
  }),
];
