// A contract, read as a list of promises. A later contract breaks it if one of them is gone.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { baseMibs } from "#testing/snmp";

/** A promise with a number is kept by any number that is no smaller. */
type Promises = Map<string, number>;

const LIMITS = {
  maximum: 1,
  maxLength: 1,
  maxItems: 1,
  minimum: -1,
  exclusiveMinimum: -1,
  minLength: -1,
  minItems: -1,
};

const variantsOf = (schema) => schema.oneOf ?? schema.anyOf;
const typesOf = (schema) => variantsOf(schema)?.flatMap(typesOf) ?? [schema.$ref ?? schema.type ?? "anything"].flat();

function* partsOf(path, schema) {
  yield [path, schema];
  for (const variant of variantsOf(schema) ?? []) {
    const tag = Object.values(variant.properties ?? {}).find((field) => field.const)?.const;
    yield* partsOf(`${path}(${tag ?? variant.required ?? variant.format ?? variant.type})`, variant);
  }
  for (const [key, field] of Object.entries(schema.properties ?? {})) yield* partsOf(`${path}.${key}`, field);
  for (const inner of [schema.items, schema.additionalProperties]) {
    if (typeof inner === "object") yield* partsOf(`${path}.*`, inner);
  }
}

/** What was accepted must still be: the same keys and values, limits no tighter, and no more that is required. */
export function* promisesOfInput(name, root) {
  for (const [path, schema] of partsOf(name, root)) {
    for (const value of [...typesOf(schema), ...(schema.enum ?? [])]) yield [`${path} takes ${value}`, 0];
    for (const [limit, sign] of Object.entries(LIMITS)) {
      yield [`${path} has a ${limit} no tighter`, schema[limit] === undefined ? Infinity : sign * schema[limit]];
    }
    yield [`${path} requires no more keys`, -(schema.required?.length ?? 0)];
    for (const key of Object.keys(schema.properties ?? {})) {
      if (!schema.required?.includes(key)) yield [`${path}.${key} may be left out`, 0];
    }
  }
}

/** What was given must still be, with the same type. */
export function* promisesOfOutput(name, root) {
  for (const [path, schema] of partsOf(name, root)) {
    yield [`${path} is ${typesOf(schema).sort().join(" or ")}`, 0];
    for (const key of schema.required ?? []) yield [`${path}.${key} is always there`, 0];
  }
}

function* promisesOfApi({ paths, components }) {
  for (const [name, schema] of Object.entries(components.schemas)) yield* promisesOfOutput(name, schema);
  for (const [path, methods] of Object.entries(paths)) {
    for (const [method, { operationId, parameters, requestBody, responses }] of Object.entries(methods)) {
      const route = `${method} ${path}`;
      yield [`${route} is called ${operationId}`, 0];
      const properties = Object.fromEntries(parameters.map(({ name, schema }) => [name, schema]));
      const required = parameters.filter((parameter) => parameter.required).map(({ name }) => name);
      yield* promisesOfInput(`${route} parameters`, { properties, required });
      for (const [type, { schema }] of Object.entries(requestBody?.content ?? {})) {
        yield* promisesOfInput(`${route} ${type}`, schema);
      }
      for (const [status, { content = { nothing: { schema: {} } } }] of Object.entries(responses)) {
        for (const [type, { schema }] of Object.entries(content))
          yield* promisesOfOutput(`${route} ${status} ${type}`, schema);
      }
    }
  }
}

/** Each object's name with its number, its type, and each named value. */
function promisesOfMib(file) {
  const dump = (format) =>
    execFileSync("smidump", ["-k", "-q", "-f", format, file], {
      env: { ...process.env, SMIPATH: baseMibs },
      encoding: "utf8",
    });
  const numbers = dump("identifiers").match(/^VIGIA-MIB .*$/gm);
  const types = dump("tree").match(/[r-][w-][n-] +\w+ +\w+\(\d+\)/g);
  const values = readFileSync(file, "utf8").match(/\b[a-z]\w*\(\d+\)/g);
  return [...numbers, ...types, ...values].map((line) => [line.trim().replace(/\s+/g, " "), 0]);
}

export function promisesIn(folder: string): Promises {
  const read = (name) => readFileSync(join(folder, name), "utf8");
  return new Map([
    ...promisesOfInput("config", JSON.parse(read("config.schema.json"))),
    ...promisesOfApi(JSON.parse(read("openapi.json"))),
    ...promisesOfMib(join(folder, "VIGIA-MIB.txt")),
    ...read("names.txt")
      .trim()
      .split("\n")
      .map((name) => [name, 0]),
  ]);
}

export const broken = (then: Promises, now: Promises) =>
  [...then].filter(([promise, least]) => !(now.get(promise) >= least)).map(([promise]) => promise);
