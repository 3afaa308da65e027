// Writes the console's view of the API, in the shape that openapi-fetch takes, from the OpenAPI description.
// The usual generators need TypeScript's JavaScript API, which version 7 does not have.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describeApi } from "../dist/services/siore/http/openapi.js";
import { restApi } from "../dist/services/siore/northbound/rest/rest-api.js";
import { root } from "./steps.js";

const quote = JSON.stringify;
const union = (types) => `(${types.join(" | ")})`;
const record = (fields) => `{\n${fields.join("\n")}\n}`;
const field = (name, type, isRequired = true) => `${quote(name)}${isRequired ? "" : "?"}: ${type};`;
const recordOf = (object, typeOfValue) =>
  record(Object.entries(object).map(([name, value]) => field(name, typeOfValue(value))));

function typeOf(schema) {
  if (schema.$ref) return `Schemas[${quote(schema.$ref.split("/").at(-1))}]`;
  if ("const" in schema) return quote(schema.const);
  if (schema.enum) return union(schema.enum.map((value) => quote(value)));
  if (schema.anyOf || schema.oneOf) return union((schema.anyOf ?? schema.oneOf).map(typeOf));
  if (schema.allOf) return `(${schema.allOf.map(typeOf).join(" & ")})`;
  if (Array.isArray(schema.type)) return union(schema.type.map((type) => typeOf({ ...schema, type })));
  switch (schema.type) {
    case undefined:
      return "unknown";
    case "integer":
      return "number";
    case "string":
      return schema.format === "binary" ? "Blob" : "string";
    case "array":
      return schema.prefixItems ? `[${schema.prefixItems.map(typeOf)}]` : `${typeOf(schema.items ?? {})}[]`;
    case "object":
      return objectOf(schema);
    default:
      return schema.type;
  }
}

function objectOf({ properties, required = [], additionalProperties }) {
  if (!properties) return `Record<string, ${typeOf(additionalProperties || {})}>`;
  return record(Object.entries(properties).map(([name, value]) => field(name, typeOf(value), required.includes(name))));
}

function bodyOf({ content }) {
  if (!content) return "{ content?: never }";
  return record([
    field(
      "content",
      recordOf(content, ({ schema }) => typeOf(schema)),
    ),
  ]);
}

function operationOf({ parameters, requestBody, responses }) {
  const places = ["path", "query"].flatMap((place) => {
    const here = parameters.filter((parameter) => parameter.in === place);
    const fields = here.map(({ name, schema, required }) => field(name, typeOf(schema), required));
    const isRequired = here.some(({ required }) => required);
    return here.length === 0 ? [] : [field(place, record(fields), isRequired)];
  });
  // Statuses are numbers to openapi-fetch, so they go unquoted.
  const replies = Object.entries(responses).map(([status, reply]) => `${status}: ${bodyOf(reply)};`);
  return record([
    field("parameters", record(places)),
    requestBody ? field("requestBody", bodyOf(requestBody), requestBody.required) : "requestBody?: never;",
    field("responses", record(replies)),
  ]);
}

const { paths, components } = describeApi(restApi);
const folder = join(root, "console/generated");
mkdirSync(folder, { recursive: true });
writeFileSync(
  join(folder, "api.ts"),
  `export interface Schemas ${recordOf(components.schemas, typeOf)}
export interface Paths ${recordOf(paths, (methods) => recordOf(methods, operationOf))}
`,
);
