import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { configSchema } from "#devices/config";
import { code, page, table } from "./markdown.ts";

type Schema = z.core.JSONSchema.JSONSchema;
type Fields = Record<string, Schema>;

const INTRODUCTION = `# Configuration

One YAML file, with \`centre\`, \`site\` or both. \`vigia check FILE\` validates it and prints it resolved.

- Paths are relative to the file. \`\${NAME}\` reads the environment, and \`$\${\` is a plain \`\${\`.
- A listener is \`host:port\`; a bare port means loopback. One that is not named stays off, \`http\` aside.
- The file may be up to 1 MB, in UTF-8, UTF-16 or Windows-1252, with any line ends.
- The schedule and the camera settings here are first values. What operators change while Vigia runs is kept at the
  site and wins over the file, until it is set back to null.`;

const ENVIRONMENT = [
  ["VIGIA_ADMIN_TOKEN", "An administrator's bearer token."],
  ["VIGIA_METRICS_TOKEN", "A bearer token that reads `/metrics` and no site's data."],
  ["VIGIA_NATS_URL", "For `vigia run`: replaces `nats`."],
  [
    "VIGIA_HEALTH",
    "For `vigia run`: where the service answers `/healthz`, `/livez` and `/metrics`. A free loopback port by default.",
  ],
  ["VIGIA_SUPERVISE", "For `vigia run`: `1` runs the service as a child, and restarts it if it dies or hangs."],
  ["VIGIA_LOG_LEVEL", "`debug`, `info` (the default), `warn`, `error` or `silent`."],
  ["VIGIA_LOG_FORMAT", "`json` or `text`. The default is text on a terminal and JSON elsewhere."],
];

export function configurationReference(): string {
  const schema = z.toJSONSchema(configSchema, { io: "input", unrepresentable: "any" });
  const variables = ENVIRONMENT.map(([name, meaning]) => [code(name), String(meaning)]);
  return page(INTRODUCTION, ...sectionsOf("", schema), "## Environment", table(["Variable", "Meaning"], variables));
}

const fieldsOf = (schema: Schema): Fields => (schema.properties ?? {}) as Fields;
const variantsOf = ({ oneOf, anyOf }: Schema): Schema[] => (oneOf ?? anyOf ?? []) as Schema[];

function sectionsOf(path: string, schema: Schema): string[] {
  if (schema.items) return sectionsOf(`${path}[]`, schema.items as Schema);
  if (typeof schema.additionalProperties === "object") return sectionsOf(`${path}.<id>`, schema.additionalProperties);
  const variants = variantsOf(schema).filter((variant) => variant.properties);
  if (variants.length === 0) return section(path, "", fieldsOf(schema), schema.required);

  const [first = {}] = variants;
  const isShared = ([key, field]: [string, Schema]): boolean =>
    variants.every((variant) => isDeepStrictEqual(fieldsOf(variant)[key], field));
  const shared = Object.fromEntries(Object.entries(fieldsOf(first)).filter(isShared));
  return [
    ...section(path, "", shared, first.required),
    ...variants.flatMap((variant) => {
      const own = Object.entries(fieldsOf(variant)).filter(([key]) => !(key in shared));
      const [key, field] = own.find(([, { const: value }]) => value !== undefined) ?? [];
      const rest = Object.fromEntries(own.filter(([other]) => other !== key));
      return section(path, key ? ` with ${code(`${key}: ${field?.const}`)}` : "", rest, variant.required);
    }),
  ];
}

function section(path: string, condition: string, fields: Fields, required: string[] = []): string[] {
  const entries = Object.entries(fields);
  if (entries.length === 0) return [];
  const rows = entries.map(([key, field]) => [
    code(key),
    valuesOf(field),
    required.includes(key) ? "required" : defaultOf(field),
    field.description ?? "",
  ]);
  return [
    `## ${path ? code(path) : "Top level"}${condition}`,
    table(["Key", "Value", "Default", "Meaning"], rows),
    ...entries.flatMap(([key, field]) => sectionsOf(path ? `${path}.${key}` : key, field)),
  ];
}

function defaultOf({ default: value }: Schema): string {
  const isEmpty = value === undefined || (typeof value === "object" && Object.keys(value ?? {}).length === 0);
  return isEmpty ? "" : code(typeof value === "object" ? JSON.stringify(value) : value);
}

function valuesOf(schema: Schema): string {
  const { type, minimum, exclusiveMinimum, maximum, items } = schema;
  if (schema.const !== undefined) return code(schema.const);
  if (schema.enum) return schema.enum.map(code).join(", ");
  if (variantsOf(schema).length > 0) return [...new Set(variantsOf(schema).map(valuesOf))].join(" or ");
  if (type === "array") return items ? `list: ${valuesOf(items as Schema)}` : "list";
  if (type !== "number" && type !== "integer")
    return { string: "text", boolean: "true or false" }[String(type)] ?? "keys";
  if (minimum === undefined || minimum === Number.MIN_SAFE_INTEGER)
    return exclusiveMinimum === undefined ? "number" : `over ${exclusiveMinimum}`;
  return maximum === undefined || maximum === Number.MAX_SAFE_INTEGER
    ? `${minimum} or more`
    : `${minimum} to ${maximum}`;
}
