import type { RequestHandler } from "express";
import { type Options, rateLimit } from "express-rate-limit";
import { UserError } from "#lib/platform/errors";

const MAX_REQUESTS_A_SECOND = 5000;
const MAX_FAILED_SIGN_INS = 10;
const SIGN_IN_WINDOW_MS = 5 * 60_000;

function limiter(message: string, options: Partial<Options>): RequestHandler {
  return rateLimit({
    standardHeaders: true,
    legacyHeaders: false,
    validate: false,
    handler: (_request, _response, next) => next(new UserError(message, "too-many")),
    ...options,
  });
}

/** Both limits are for each address. */
export const throttleRequests = (): RequestHandler =>
  limiter(`More than ${MAX_REQUESTS_A_SECOND} requests in a second. Slow down.`, {
    windowMs: 1000,
    limit: MAX_REQUESTS_A_SECOND,
  });

// Not for each name: anyone could then lock an operator out in the middle of a break-in.
export const throttleSignIn = (): RequestHandler =>
  limiter("Too many failed sign-ins from this address. Wait five minutes.", {
    windowMs: SIGN_IN_WINDOW_MS,
    limit: MAX_FAILED_SIGN_INS,
    skipSuccessfulRequests: true,
  });
