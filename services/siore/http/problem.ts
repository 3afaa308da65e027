import { STATUS_CODES } from "node:http";
import type { ErrorRequestHandler } from "express";
import type { Logger } from "pino";
import { z } from "zod";
import { type ErrorCode, UserError } from "#lib/platform/errors";
import { hideSecretsInText } from "#lib/platform/secrets";
import { formatPath } from "#lib/platform/validation";
import { OutcomeUnknownError } from "../core/audited-command.ts";
import { InvalidFieldsError } from "../core/input.ts";

const STATUS_OF_CODE: Record<ErrorCode, number> = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  "not-found": 404,
  conflict: 409,
  stale: 412,
  "too-large": 413,
  "too-many": 429,
  unavailable: 503,
};

const MAX_DETAIL_LENGTH = 2000;

export const problemView = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string().describe("The cause and the fix."),
    outcome: z.literal("unknown").optional().describe("A command was sent and not answered: it may have taken effect."),
    errors: z.array(z.object({ field: z.string(), message: z.string() })).optional(),
  })
  .meta({ id: "Problem", description: "An error, as in RFC 9457." });

export type Problem = z.output<typeof problemView>;

/** For the statuses that only HTTP has. */
export class HttpError extends UserError {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

function problemOf(error: unknown): Problem {
  const problem = (status: number, detail: string): Problem => ({
    type: "about:blank",
    title: STATUS_CODES[status] ?? "Error",
    status,
    detail: hideSecretsInText(detail.slice(0, MAX_DETAIL_LENGTH)),
  });
  if (error instanceof InvalidFieldsError) {
    const errors = error.mistakes.map(({ path, message }) => ({ field: formatPath(path).slice(0, 200), message }));
    return { ...problem(400, error.message), errors };
  }
  // Express's own refusals, such as a malformed path or range, carry a status too.
  const status = error instanceof Error && "status" in error ? Number(error.status) : 0;
  if (error instanceof Error && status >= 400 && status < 500) return problem(status, error.message);
  if (error instanceof OutcomeUnknownError) return { ...problem(503, error.message), outcome: "unknown" };
  if (error instanceof UserError) return problem(STATUS_OF_CODE[error.code], error.message);
  return problem(500, "Vigia could not do this. The cause is in siore's log.");
}

/** `formatError` is for an API whose standard has errors of its own. */
export function answerErrors(log: Logger, formatError?: (problem: Problem) => object): ErrorRequestHandler {
  return (error: unknown, request, response, _next) => {
    const problem = problemOf(error);
    if (problem.status === 500 && !response.destroyed)
      log.error({ err: error }, `${request.method} ${request.path} failed`);
    // Cutting the connection is the only way left to say that the reply is not whole.
    if (response.headersSent) return void response.destroy();
    for (const header of ["content-disposition", "content-length", "etag"]) response.removeHeader(header);
    if (problem.status === 401) response.set("www-authenticate", 'Bearer realm="Vigia"');
    response.status(problem.status).set("cache-control", "no-store");
    if (formatError) response.type("json").json(formatError(problem));
    else response.type("application/problem+json").json(problem);
  };
}
