import { status } from "@grpc/grpc-js";
import type { ErrorCode } from "./errors.ts";

export const grpcStatusOf: Record<ErrorCode, status> = {
  invalid: status.INVALID_ARGUMENT,
  unauthenticated: status.UNAUTHENTICATED,
  forbidden: status.PERMISSION_DENIED,
  "not-found": status.NOT_FOUND,
  conflict: status.FAILED_PRECONDITION,
  "too-large": status.OUT_OF_RANGE,
  "too-many": status.RESOURCE_EXHAUSTED,
  unavailable: status.UNAVAILABLE,
};
