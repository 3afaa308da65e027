import { z } from "zod";
import { checkVersion, versionOf } from "#lib/platform/content-version";
import { UserError } from "#lib/platform/errors";
import type { Access } from "../../core/access/access.ts";
import { newToken, newUser, userPatch } from "../../core/access/fields.ts";
import { type Principal, roles } from "../../core/access/principal.ts";
import type { Token } from "../../core/access/tokens.ts";
import { canonicalName, type Precondition, type User } from "../../core/access/users.ts";
import { isoOrNull, isoTime, time, wholeNumber } from "../../core/fields.ts";
import { pageSchema, pagingKeys, slicePage } from "../../core/paging.ts";
import type { Fleet } from "../../core/sites/fleet.ts";
import { forAdmins, routesUsing } from "../../http/route.ts";

const MAX_NAMED = 10;

/** An account may be made before its sites are enrolled, so an unknown site is worth a warning and no refusal. */
function warningsAboutSites(sites: readonly string[] | null, exists: (site: string) => boolean): string[] {
  const unknown = [...new Set(sites)].filter((site) => !exists(site));
  if (unknown.length === 0) return [];
  const named = unknown.slice(0, MAX_NAMED).map((site) => `"${site}"`);
  const more = unknown.length > MAX_NAMED ? ` and ${unknown.length - MAX_NAMED} more` : "";
  return [
    `There is no site ${named.join(", ")}${more}. Check the id: it grants nothing until such a site is enrolled.`,
  ];
}

type Deps = { access: Access; fleet: Fleet };
const route = routesUsing<Deps>();

const account = {
  id: z.int(),
  name: z.string(),
  role: z.enum(roles),
  sites: z.array(z.string()).readonly().nullable().describe("Null for all."),
  createdAt: time,
  warnings: z.array(z.string()).describe("Such as that one of its sites does not exist."),
};
const userView = z
  .object({ ...account, version: z.string().optional().describe("In the list only: its ETag, without the quotes.") })
  .meta({ id: "User" });
const tokenView = z
  .object({ ...account, expiresAt: time.nullable(), revokedAt: time.nullable() })
  .meta({ id: "Token" });

const viewUser = ({ id, name, role, sites, createdAtMs }: User, fleet: Fleet): z.output<typeof userView> => ({
  id,
  name,
  role,
  sites,
  createdAt: isoTime(createdAtMs),
  warnings: warningsAboutSites(sites, (site) => fleet.site(site) !== undefined),
});

function viewListedUser(user: User, fleet: Fleet): z.output<typeof userView> {
  const view = viewUser(user, fleet);
  return { ...view, version: versionOf(view) };
}

const isUnchanged =
  (expectedVersions: string[] | undefined, fleet: Fleet): Precondition =>
  (user) =>
    checkVersion(viewUser(user, fleet), expectedVersions, "this user");

const viewToken = (token: Token, fleet: Fleet): z.output<typeof tokenView> => ({
  ...viewUser(token, fleet),
  expiresAt: isoOrNull(token.expiresAtMs),
  revokedAt: isoOrNull(token.revokedAtMs),
});

function refuseLockOut(principal: Principal, name: string): void {
  if (principal.name !== canonicalName(name)) return;
  throw new UserError("You cannot remove yourself or lessen your own rights. Ask another admin.", "conflict");
}

export const accountRoutes = [
  route({
    id: "listUsers",
    summary: "List users",
    method: "get",
    path: "/api/v1/users",
    ...forAdmins,
    query: z.strictObject(pagingKeys),
    reply: pageSchema(userView),
    handle: async ({ deps, query }) =>
      slicePage(await deps.access.users.list(), query, (user) => viewListedUser(user, deps.fleet)),
  }),
  route({
    id: "getUser",
    summary: "One user",
    method: "get",
    path: "/api/v1/users/{name}",
    ...forAdmins,
    isVersioned: true,
    reply: userView,
    handle: async ({ deps, params }) => viewUser(await deps.access.users.byName(params.name), deps.fleet),
  }),
  route({
    id: "addUser",
    summary: "Add a user",
    method: "post",
    path: "/api/v1/users",
    ...forAdmins,
    body: newUser,
    status: 201,
    reply: userView,
    handle: async ({ deps, principal, body }) => viewUser(await deps.access.users.add(principal, body), deps.fleet),
  }),
  route({
    id: "changeUser",
    summary: "Change a user's password, role or sites",
    method: "patch",
    path: "/api/v1/users/{name}",
    ...forAdmins,
    isVersioned: true,
    body: userPatch,
    reply: userView,
    handle: async ({ deps: { access, fleet }, principal, params, body, expectedVersions }) => {
      if ((body.role ?? "admin") !== "admin" || body.sites) refuseLockOut(principal, params.name);
      const user = await access.users.change(principal, params.name, body, isUnchanged(expectedVersions, fleet));
      return viewUser(user, fleet);
    },
  }),
  route({
    id: "removeUser",
    summary: "Remove a user",
    method: "delete",
    path: "/api/v1/users/{name}",
    ...forAdmins,
    isVersioned: true,
    handle: ({ deps, principal, params, expectedVersions }) => {
      refuseLockOut(principal, params.name);
      return deps.access.users.remove(principal, params.name, isUnchanged(expectedVersions, deps.fleet));
    },
  }),
  route({
    id: "listTokens",
    summary: "List API tokens",
    method: "get",
    path: "/api/v1/tokens",
    ...forAdmins,
    query: z.strictObject(pagingKeys),
    reply: pageSchema(tokenView),
    handle: async ({ deps, query }) =>
      slicePage(await deps.access.tokens.list(), query, (token) => viewToken(token, deps.fleet)),
  }),
  route({
    id: "createToken",
    summary: "Create an API token",
    method: "post",
    path: "/api/v1/tokens",
    ...forAdmins,
    body: newToken,
    status: 201,
    reply: z.object({ ...tokenView.shape, token: z.string().describe("Shown this once.") }),
    handle: async ({ deps, principal, body }) => {
      const created = await deps.access.tokens.create(principal, body);
      return { ...viewToken(created, deps.fleet), token: created.secret };
    },
  }),
  route({
    id: "revokeToken",
    summary: "Revoke an API token",
    description: "Its open streams end within seconds.",
    method: "delete",
    path: "/api/v1/tokens/{id}",
    ...forAdmins,
    params: z.object({ id: wholeNumber(0) }),
    handle: ({ deps, principal, params }) => deps.access.tokens.revoke(principal, params.id),
  }),
];
