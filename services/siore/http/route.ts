import type { Request, Response } from "express";
import type { z } from "zod";
import { UserError } from "#lib/platform/errors";
import type { Principal, Role } from "../core/access/principal.ts";

type NamesIn<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | NamesIn<Rest> : never;

export type Context<Deps, Params, Query, Body> = {
  /** What the route's group declared that it uses. */
  deps: Deps;
  principal: Principal;
  params: Params;
  query: Query;
  body: Body;
  /** The body, when it came as one of the route's `uploads`. */
  upload: Buffer | undefined;
  /** From If-Match, on a route that `isVersioned`: for `checkVersion`. */
  expectedVersions: string[] | undefined;
  request: Request;
  response: Response;
  /** Aborts when the client leaves, its credentials are revoked, or siore stops. */
  signal: AbortSignal;
};

type Definition<Deps, Path extends string, Params, Query, Body, Reply> = {
  /** The operation's name in OpenAPI, such as `listAlarms`. */
  id: string;
  summary: string;
  description?: string;
  method: "get" | "post" | "put" | "patch" | "delete";
  /** As in OpenAPI: /api/v1/sites/{site}. A principal's limit to some sites is checked against `{site}`. */
  path: Path;
  /** The least role that may call it. */
  role: Role | "anyone";
  /** Refused to those who are limited to some sites. */
  isFleetWide?: boolean;
  /** For path parameters that are more than text. */
  params?: z.ZodType<Params>;
  query?: z.ZodType<Query>;
  /** JSON. */
  body?: z.ZodType<Body>;
  /** Media types that are taken as bytes. */
  uploads?: string[];
  /** 200, or 204 where there is neither `reply` nor `produces`. */
  status?: number;
  /** What the handler returns is sent as JSON. */
  reply?: z.ZodType<Reply>;
  /** The reply's ETag is `versionOf` it, unless the handler sets one. A change must check `expectedVersions`. */
  isVersioned?: boolean;
  /** The media types that the handler writes to the response by itself. It resolves when it has finished. */
  produces?: string[];
  handle: (
    context: Context<Deps, Omit<Record<NamesIn<Path>, string>, keyof Params> & Params, Query, Body>,
  ) => NoInfer<Reply> | Promise<NoInfer<Reply>>;
};

/** Plain `Route` is any route, for code that describes or checks it and does not call it. */
export type Route<Deps = never> = Omit<Definition<Deps, string, object, unknown, unknown, unknown>, "handle"> & {
  handle: (context: Context<Deps, object, unknown, unknown>) => unknown;
};

/**
 * Makes the `route` function for a group whose handlers use `Deps`. One declaration gives the rights check, the
 * validation, the handler's types and the OpenAPI entry. The dependencies come only with each request, so the API can
 * be described with no centre running.
 */
export function routesUsing<Deps>() {
  return <Path extends string, Params extends object = object, Query = undefined, Body = undefined, Reply = void>(
    definition: Definition<Deps, Path, Params, Query, Body, Reply>,
  ): Route<Deps> => definition as unknown as Route<Deps>;
}

/** A section of the API reference. */
export type RouteGroup<Deps = never> = { tag: string; routes: Route<Deps>[] };

export const statusOf = ({ status, reply, produces }: Route): number => status ?? (reply || produces ? 200 : 204);

/** An admin of some sites could otherwise grant themselves the rest, or have the rest's alarms sent to them. */
export const forAdmins = { role: "admin", isFleetWide: true } as const;

const ENTITY_TAG = /(?:W\/)?"([\x21\x23-\x7e\x80-\xff]*)"/g;

/**
 * The versions that an If-Match header accepts; undefined for any. Weak tags count, unlike in RFC 9110,
 * because a proxy that compresses a reply weakens its tag.
 */
export function parseIfMatch(header: string | undefined): string[] | undefined {
  if (header === undefined || header.trim() === "*") return undefined;
  const versions = [...header.matchAll(ENTITY_TAG)].map(([, version = ""]) => version);
  if (versions.length > 0 && /^[\s,]*$/.test(header.replace(ENTITY_TAG, ""))) return versions;
  // As RFC 9110 has it, what is no tag matches nothing.
  throw new UserError("If-Match: must be the ETag of an earlier reply, with its quotes. Nothing was saved.", "stale");
}

export function setETag(response: Response, version: string): void {
  response.set("etag", `"${version}"`);
}
