import { status } from "@grpc/grpc-js";
import type { ErrorCode } from "./errors.ts";
import { hideSecretsInText } from "./secrets.ts";

const MAX_DETAILS_LENGTH = 1000;

export const grpcStatusOf: Record<ErrorCode, status> = {
  invalid: status.INVALID_ARGUMENT,
  unauthenticated: status.UNAUTHENTICATED,
  forbidden: status.PERMISSION_DENIED,
  "not-found": status.NOT_FOUND,
  conflict: status.FAILED_PRECONDITION,
  stale: status.ABORTED,
  "too-large": status.OUT_OF_RANGE,
  "too-many": status.RESOURCE_EXHAUSTED,
  unavailable: status.UNAVAILABLE,
};

/** Truncates and redacts a message. It passes through UTF-8, since grpc-js throws on half of a surrogate pair. */
export const grpcDetailsOf = (message: string): string =>
  Buffer.from(hideSecretsInText(message.slice(0, MAX_DETAILS_LENGTH))).toString();
