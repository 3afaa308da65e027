// Validation of a request, whichever northbound interface it came by.
import type { z } from "zod";
import { UserError } from "#lib/platform/errors";
import { describeIssue, type ValidationIssue, validate } from "#lib/platform/validation";

export const MAX_REQUEST_BYTES = 256 * 1024;
const MAX_JSON_DEPTH = 20;
const MAX_MISTAKES_SHOWN = 10;

export class InvalidFieldsError extends UserError {
  readonly mistakes: ValidationIssue[];

  constructor(mistakes: ValidationIssue[]) {
    const shown = mistakes.slice(0, MAX_MISTAKES_SHOWN);
    super(shown.map(describeIssue).join(" "));
    this.mistakes = shown;
  }
}

/** Throws an error that names each wrong field. */
export function valid<Value>(schema: z.ZodType<Value>, input: unknown): Value {
  const checked = validate(schema, input);
  if (!checked.isValid) throw new InvalidFieldsError(checked.mistakes);
  return checked.value;
}

/** Nesting would overflow the stack of whatever walks the value next, and PostgreSQL cannot store a NUL. */
export function refuseUnstorable(value: unknown, path: string[]): void {
  const refuse = (why: string): never => {
    throw new UserError(`${path.join(".") || "body"}: ${why}`);
  };
  if (typeof value === "string" && value.includes("\0")) refuse("holds a NUL character. Remove it.");
  if (typeof value !== "object" || value === null) return;
  if (path.length >= MAX_JSON_DEPTH) refuse(`is nested more than ${MAX_JSON_DEPTH} deep. Flatten it.`);
  for (const [key, inner] of Object.entries(value)) refuseUnstorable(inner, [...path, key]);
}
