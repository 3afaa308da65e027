import { timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { type handleServerStreamingCall, type handleUnaryCall, type Metadata, status } from "@grpc/grpc-js";
import type { Logger } from "pino";
import { sha256 } from "#lib/evidence/keys";
import { messageOf, UserError } from "#lib/platform/errors";
import { grpcDetailsOf, grpcStatusOf } from "#lib/platform/grpc-errors";

/**
 * Turns plain functions into gRPC handlers that check the bearer token, obey backpressure and map errors to statuses.
 */
export class TokenRpcAdapter {
  readonly #expected: Buffer;
  readonly #log: Logger;

  constructor(token: string, log: Logger) {
    this.#expected = Buffer.from(sha256(`Bearer ${token}`));
    this.#log = log;
  }

  unary<Request, Reply>(handle: (request: Request) => Promise<Reply>): handleUnaryCall<Request, Reply> {
    return async ({ request, metadata }, respond) => {
      try {
        this.#authenticate(metadata);
        respond(null, await handle(request));
      } catch (error) {
        respond(this.#statusOf(error));
      }
    };
  }

  stream<Request, Reply>(
    handle: (request: Request) => AsyncIterable<Reply>,
  ): handleServerStreamingCall<Request, Reply> {
    return async (call) => {
      const cancelled = new AbortController();
      call.once("cancelled", () => cancelled.abort());
      try {
        this.#authenticate(call.metadata);
        for await (const reply of handle(call.request)) {
          cancelled.signal.throwIfAborted();
          if (!call.write(reply)) await once(call, "drain", { signal: cancelled.signal });
        }
        call.end();
      } catch (error) {
        if (!cancelled.signal.aborted) call.emit("error", this.#statusOf(error));
      }
    };
  }

  #authenticate(metadata: Metadata): void {
    const given = Buffer.from(sha256(metadata.get("authorization").join()));
    if (timingSafeEqual(given, this.#expected)) return;
    throw new UserError('Send "authorization: Bearer" with the token in centre.archive.token.', "unauthenticated");
  }

  #statusOf(error: unknown): { code: status; details: string } {
    const details = grpcDetailsOf(messageOf(error));
    if (error instanceof UserError) return { code: grpcStatusOf[error.code], details };
    this.#log.error({ err: error }, "A call failed");
    return { code: status.INTERNAL, details };
  }
}
