import { closest, distance } from "fastest-levenshtein";
import { z } from "zod";

export type ValidationIssue = { path: PropertyKey[]; message: string; expectedType?: string };

export type ValidationResult<T> = { isValid: true; value: T } | { isValid: false; mistakes: ValidationIssue[] };

/** Validates what a person typed, and describes each mistake with its fix. */
export function validate<Schema extends z.ZodType>(schema: Schema, input: unknown): ValidationResult<z.output<Schema>> {
  const result = schema.safeParse(input, { error: explain });
  if (result.success) return { isValid: true, value: result.data };
  return { isValid: false, mistakes: result.error.issues.flatMap(toIssues) };
}

export function formatPath(path: PropertyKey[]): string {
  return z.core.toDotPath(path);
}

export function describeIssue({ path, message }: ValidationIssue): string {
  return path.length > 0 ? `${formatPath(path)}: ${message}` : message;
}

/** Suggests the nearest choice by edit distance or, if none is near, lists them all. */
export function suggest(word: string, choices: readonly string[]): string {
  if (choices.length === 0) return "None is defined.";
  const typed = word.slice(0, 100).toLowerCase();
  const lowered = choices.map((choice) => choice.toLowerCase());
  const nearest = closest(typed, lowered);
  if (distance(typed, nearest) > Math.max(2, nearest.length / 3)) return `Use one of: ${choices.join(", ")}.`;
  return `Did you mean "${choices[lowered.indexOf(nearest)]}"?`;
}

function toIssues(issue: z.core.$ZodIssue): ValidationIssue[] {
  if (issue.code === "unrecognized_keys") {
    const messages = issue.message.split("\n");
    return issue.keys.map((key, index) => ({ path: [...issue.path, key], message: messages[index] ?? issue.message }));
  }
  const message = issue.code === "invalid_key" ? (issue.issues[0]?.message ?? issue.message) : issue.message;
  return [{ path: issue.path, message, expectedType: issue.code === "invalid_type" ? issue.expected : undefined }];
}

const TYPE_NAMES: Record<string, string> = {
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "a set of keys and values",
  record: "a set of keys and values",
};

function explain(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case "unrecognized_keys": {
      const known = issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : [];
      return issue.keys.map((key) => `unknown key. ${suggest(key, known)}`).join("\n");
    }
    case "invalid_type": {
      const expected = TYPE_NAMES[issue.expected] ?? issue.expected;
      const description = issue.inst instanceof z.ZodType ? issue.inst.description : undefined;
      if (issue.input === undefined)
        return `is missing. Add it, as ${expected}.${description ? ` ${description}` : ""}`;
      return issue.input === null ? `is empty. Give it ${expected}, or remove it.` : `must be ${expected}.`;
    }
    case "invalid_value":
      return notAChoice(issue.input, issue.values);
    case "invalid_union": {
      if (!("discriminator" in issue) || !(issue.inst instanceof z.ZodDiscriminatedUnion)) return undefined;
      const key = String(issue.discriminator);
      return notAChoice((issue.input as Record<string, unknown>)[key], [...(issue.inst._zod.propValues[key] ?? [])]);
    }
    case "too_small":
      return `must ${bound(issue.origin, issue.inclusive ? "at least" : "more than", issue.minimum)}.`;
    case "too_big":
      return `must ${bound(issue.origin, issue.inclusive ? "at most" : "less than", issue.maximum)}.`;
    default:
      return undefined;
  }
}

function notAChoice(input: unknown, choices: readonly unknown[]): string {
  const names = choices.map(String);
  if (input === undefined) return `is missing. Add one of: ${names.join(", ")}.`;
  const typed = typeof input === "object" ? "" : String(input).slice(0, 60);
  return `${typed ? `"${typed}"` : "this"} is not allowed. ${suggest(typed, names)}`;
}

function bound(origin: string, relation: string, limit: number | bigint): string {
  if (origin === "string") return `have ${relation} ${limit} character${limit === 1 ? "" : "s"}`;
  return origin === "array" ? `have ${relation} ${limit} item${limit === 1 ? "" : "s"}` : `be ${relation} ${limit}`;
}
