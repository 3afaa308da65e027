import { z } from "zod";
import { version } from "#lib/platform/package";
import { problemView } from "./problem.ts";
import { type Route, type RouteGroup, statusOf } from "./route.ts";

type Schema = z.core.JSONSchema.BaseSchema;
type ToSchema = (type: z.ZodType, io: "input" | "output") => Schema;

const BYTES = { schema: { type: "string", format: "binary" } };
const ETAG = { description: "This version, for If-Match.", schema: { type: "string" } };
const IF_MATCH = {
  name: "If-Match",
  in: "header",
  required: false,
  description: "The ETag that was read. If it has changed since, the answer is 412 and nothing is changed.",
  schema: { type: "string" },
};

/** Describes the routes from the very schemas that validate their requests. */
export function describeApi(groups: RouteGroup[]): object {
  const schemas: Record<string, unknown> = {};
  // Zod puts a schema that has an id under $defs, and OpenAPI wants it under components.
  const toSchema: ToSchema = (type, io) => {
    const json = JSON.stringify(
      z.toJSONSchema(z.object({ type }), { io, unrepresentable: "any", override: keepOpen(io) }),
    );
    const { $defs, properties } = JSON.parse(json.replaceAll('"#/$defs/', '"#/components/schemas/'));
    Object.assign(schemas, $defs);
    return properties.type;
  };

  const paths: Record<string, Record<string, object>> = {};
  for (const { tag, routes } of groups) {
    for (const route of routes)
      paths[route.path] = { ...paths[route.path], [route.method]: { tags: [tag], ...operationOf(route, toSchema) } };
  }
  return {
    openapi: "3.1.0",
    info: { title: "Vigia", version, license: { name: "MIT", identifier: "MIT" } },
    security: [{ token: [] }],
    tags: groups.map(({ tag }) => ({ name: tag })),
    paths,
    components: { schemas, securitySchemes: { token: { type: "http", scheme: "bearer" } } },
  };
}

/** Replies gain fields from one release to the next, so a client must not be told that they cannot. */
function keepOpen(io: "input" | "output"): (context: { jsonSchema: Schema }) => void {
  return ({ jsonSchema }) => {
    delete jsonSchema.id;
    if (io === "output" && jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
  };
}

function operationOf(route: Route, toSchema: ToSchema): object {
  const { id, summary, description, role, isFleetWide, body, uploads, reply, produces } = route;
  const contentOf = (json: Schema | undefined, types: string[] = []): object | undefined =>
    json || types.length > 0
      ? {
          ...(json && { "application/json": { schema: json } }),
          ...Object.fromEntries(types.map((type) => [type, BYTES])),
        }
      : undefined;
  const request = contentOf(body && toSchema(body, "input"), uploads);
  const needs = role === "anyone" ? undefined : `Needs the ${role} role${isFleetWide ? ", for every site" : ""}.`;
  return {
    operationId: id,
    summary,
    description: [description, needs].filter(Boolean).join("\n\n"),
    security: role === "anyone" ? [] : undefined,
    parameters: parametersOf(route, toSchema),
    requestBody: request && { required: !body?.safeParse({}).success, content: request },
    responses: {
      [statusOf(route)]: {
        description: "Done.",
        headers: route.isVersioned && statusOf(route) !== 204 ? { ETag: ETAG } : undefined,
        content: contentOf(reply && toSchema(reply, "output"), produces),
      },
      default: {
        description: "Refused or failed.",
        content: { "application/problem+json": { schema: toSchema(problemView, "output") } },
      },
    },
  };
}

function parametersOf({ path, params, query, method, isVersioned }: Route, toSchema: ToSchema): object[] {
  const typed = params && toSchema(params, "input").properties;
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name = ""]) => ({
    name,
    in: "path",
    required: true,
    schema: typed?.[name] ?? { type: "string" },
  }));
  const { properties = {}, required = [] } = query ? toSchema(query, "input") : {};
  const inQuery = Object.entries(properties).map(([name, schema]) => ({
    name,
    in: "query",
    required: required.includes(name),
    description: typeof schema === "object" ? schema.description : undefined,
    schema,
  }));
  return [...inPath, ...inQuery, ...(isVersioned && method !== "get" ? [IF_MATCH] : [])];
}
