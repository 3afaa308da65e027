import { dirname, resolve } from "node:path";
import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  visit,
  type YAMLError,
} from "yaml";
import type { Config } from "#lib/contracts/config/config";
import { configFolder } from "#lib/contracts/config/fields";
import { messageOf, UserError } from "#lib/platform/errors";
import { readTextFile } from "#lib/platform/files";
import { describeIssue, type ValidationIssue, type ValidationResult, validate } from "#lib/platform/validation";
import { configSchema } from "./config.ts";

const MAX_FILE_BYTES = 2 ** 20;
const MAX_MISTAKES_SHOWN = 20;
/** In one map or list, and of aliases in the whole file. The YAML library takes quadratic time over each. */
const MAX_ENTRIES = 5000;

type Environment = Record<string, string | undefined>;
type Located = { offset: number; message: string };

export function loadConfig(file: string, environment: Environment = process.env): Config {
  return parseConfig(readTextFile(file, MAX_FILE_BYTES), file, environment);
}

/** Throws one UserError that lists every mistake as `file:line: key: what is wrong and the fix`. */
export function parseConfig(text: string, file: string, environment: Environment = {}): Config {
  const lineCounter = new LineCounter();
  const refuse = (mistakes: Located[]): UserError => {
    const lines = mistakes
      .slice(0, MAX_MISTAKES_SHOWN)
      .map(({ offset, message }) => `${file}:${lineCounter.linePos(offset).line || 1}: ${message}`);
    return new UserError(lines.join("\n"));
  };

  // Text pasted from a web page or a word processor is often indented with no-break spaces.
  const plainText = text.replace(/^[ \u00a0]+|(?<=:)\u00a0/gm, (spaces) => " ".repeat(spaces.length));
  const document = parseDocument(plainText, {
    lineCounter,
    merge: true,
    uniqueKeys: false,
    prettyErrors: false,
    logLevel: "error",
  });
  const [syntaxError] = document.errors;
  if (syntaxError) throw refuse([{ offset: syntaxError.pos[0], message: explainSyntax(syntaxError, plainText) }]);

  const misshapen = checkStructure(document);
  if (misshapen) throw refuse([misshapen]);

  const unset = substituteEnvironment(document, environment);
  if (unset.length > 0) throw refuse(unset);

  const validateDocument = (): ValidationResult<Config> => {
    try {
      return configFolder.run(dirname(resolve(file)), () =>
        validate(configSchema, document.toJS({ maxAliasCount: 2000 }) ?? {}),
      );
    } catch (error) {
      throw refuse([{ offset: 0, message: `${messageOf(error)}. Check the file's anchors and aliases.` }]);
    } finally {
      // While it is on, Node.js 20 follows every promise in the process.
      configFolder.disable();
    }
  };
  let result = validateDocument();
  if (!result.isValid && result.mistakes.filter((mistake) => retype(document, mistake)).length > 0)
    result = validateDocument();
  if (result.isValid) return result.value;
  throw refuse(
    result.mistakes
      .slice(0, MAX_MISTAKES_SHOWN)
      .map((mistake) => ({ offset: offsetOf(document, mistake.path), message: describeIssue(mistake) })),
  );
}

function explainSyntax({ code, message, pos }: YAMLError, text: string): string {
  const line = text.slice(text.lastIndexOf("\n", pos[0] - 1) + 1).split("\n", 1)[0] ?? "";
  if (code === "TAB_AS_INDENT" || /^ *\t/.test(line)) return "this line is indented with a tab. Use spaces.";
  if (code === "MULTIPLE_DOCS") return 'the file holds more than one document. Remove this "---".';
  if (/[{,[]\s*[\w-]+:\s*\$\{/.test(line))
    return "inside { } or [ ], an environment variable needs double quotes around it.";
  return `this is not valid YAML (${message}). Check the indentation, and put quotes around text that has a colon.`;
}

/** The first key that is repeated, or the first limit that is passed, in one pass over the file. */
function checkStructure(document: Document): Located | undefined {
  let found: Located | undefined;
  const stopAt = (node: Node, message: string): symbol => {
    found = { offset: node.range?.[0] ?? 0, message };
    return visit.BREAK;
  };
  let aliases = 0;
  visit(document, {
    Alias: (_, alias) =>
      ++aliases > MAX_ENTRIES ? stopAt(alias, `the file has more than ${MAX_ENTRIES} aliases. Use fewer.`) : undefined,
    Collection(_, node) {
      if (node.items.length > MAX_ENTRIES)
        return stopAt(
          node,
          `there are more than ${MAX_ENTRIES} keys or items here. Check that this is the right file.`,
        );
      const seen = new Set<unknown>();
      for (const { key } of isMap(node) ? node.items : []) {
        if (!isScalar(key)) continue;
        if (seen.has(key.value)) return stopAt(key, `the key "${key.source}" appears twice. Rename or remove one.`);
        seen.add(key.value);
      }
      return undefined;
    },
  });
  return found;
}

/** Works on parsed values, so that nothing in a variable can change the file's structure. `$${` is a plain `${`. */
function substituteEnvironment(document: Document, environment: Environment): Located[] {
  const unset: Located[] = [];
  visit(document, {
    Scalar(_, node, parents) {
      if (typeof node.value !== "string") return;
      node.value = node.value.replace(/\$(\$?)\{(\w+)\}/g, (whole, escaped: string, name: string) => {
        if (escaped) return whole.slice(1);
        const key = parents.flatMap((parent) => ("key" in parent ? [String(parent.key)] : [])).join(".");
        const message = `${key}: the environment variable ${name} is not set. Set it, or write the value here.`;
        if (!Object.hasOwn(environment, name)) unset.push({ offset: node.range?.[0] ?? 0, message });
        return String(environment[name]);
      });
    },
  });
  return unset;
}

/** YAML guesses types from looks, so `community: 007` is a number and a variable is text. The schema knows better. */
function retype(document: Document, { path, expectedType }: ValidationIssue): boolean {
  const node = document.getIn(path, true);
  if (!isScalar(node) || node.value === null) return false;
  const text = String(node.value).trim();
  if (expectedType === "string") node.value = node.source;
  else if (expectedType === "number" && /^-?\d+(\.\d+)?$/.test(text)) node.value = Number(text);
  else if (expectedType === "boolean" && /^(true|yes|on|false|no|off)$/i.test(text))
    node.value = /^(true|yes|on)$/i.test(text);
  else return false;
  return true;
}

/** Where the key at this path is written, or else the nearest key above it. */
function offsetOf(document: Document, path: PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => String(key) === String(step)) : undefined;
    const item = isSeq(node) ? node.items[Number(step)] : undefined;
    const marker = pair?.key ?? item;
    if (!isNode(marker)) break;
    offset = marker.range?.[0] ?? offset;
    node = pair?.value ?? item;
  }
  return offset;
}
