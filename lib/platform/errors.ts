export const errorCodes = [
  "invalid",
  "unauthenticated",
  "forbidden",
  "not-found",
  "conflict",
  "stale",
  "too-large",
  "too-many",
  "unavailable",
] as const;

export type ErrorCode = (typeof errorCodes)[number];

/** An expected failure. Its message names the cause and the fix, and is shown as it is, with no stack. */
export class UserError extends Error {
  readonly code: ErrorCode;

  constructor(message: string, code: ErrorCode = "invalid") {
    super(message);
    this.code = code;
  }
}

/** A request was sent and no answer came, so it may have been carried out, or may yet be. */
export class NoAnswerError extends UserError {
  constructor(message: string) {
    super(message, "unavailable");
  }
}

/** Nothing was listening, so the request was certainly not carried out. */
export class NoResponderError extends UserError {
  constructor(message: string) {
    super(message, "unavailable");
  }
}

export function messageOf(error: unknown): string {
  // Node reports a refused connection to a name with several addresses as a group with no message.
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** A system error's code, such as ENOENT. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}
