import { once } from "node:events";
import {
  type handleServerStreamingCall,
  type handleUnaryCall,
  Metadata,
  type ServerUnaryCall,
  status,
} from "@grpc/grpc-js";
import type { Logger } from "pino";
import { UserError } from "#lib/platform/errors";
import { grpcDetailsOf, grpcStatusOf } from "#lib/platform/grpc-errors";
import type { Access } from "../../core/access/access.ts";
import { authorise, type Principal, type Role, whileValid } from "../../core/access/principal.ts";
import { refuseUnstorable } from "../../core/input.ts";

const DROP_SLOW_READER_AFTER_MS = 30_000;

type Call<Request> = Pick<ServerUnaryCall<Request, unknown>, "request" | "metadata" | "getPeer">;

/** Makes handlers that cannot be reached without a token of at least the role that each names. */
export class RpcHandlers {
  readonly #access: Access;
  readonly #log: Logger;

  constructor({ access, log }: { access: Access; log: Logger }) {
    this.#access = access;
    this.#log = log;
  }

  unary<Request, Reply>(
    role: Role,
    handle: (request: Request, principal: Principal) => Reply | Promise<Reply>,
  ): handleUnaryCall<Request, Reply> {
    return async (call, respond) => {
      try {
        respond(null, await handle(call.request, await this.#authorise(call, role)));
      } catch (error) {
        respond(this.#statusOf(error));
      }
    };
  }

  /** For a stream with no end. Its headers leave once `open` has resolved, which tells the client that it has begun. */
  stream<Request, Reply>(
    role: Role,
    open: (request: Request, principal: Principal, signal: AbortSignal) => Promise<AsyncIterable<Reply>>,
  ): handleServerStreamingCall<Request, Reply> {
    return async (call) => {
      const ended = new AbortController();
      call.once("cancelled", () => ended.abort());
      try {
        const principal = await this.#authorise(call, role);
        const signal = whileValid(principal, ended.signal);
        const replies = await open(call.request, principal, signal);
        call.sendMetadata(new Metadata());
        for await (const reply of replies) {
          if (signal.aborted) break;
          if (!call.write(reply)) await drained(call, signal);
        }
        throw new UserError("This token was revoked or changed. Watch again with a valid one.", "unauthenticated");
      } catch (error) {
        if (!ended.signal.aborted) call.emit("error", this.#statusOf(error));
      } finally {
        ended.abort();
      }
    };
  }

  async #authorise(call: Call<unknown>, role: Role): Promise<Principal> {
    const { request, metadata } = call;
    const address = call.getPeer().replace(/:\d+$/, "");
    const principal = await this.#access.byBearer(metadata.get("authorization")[0]?.toString(), address);
    authorise(principal, { role });
    refuseUnstorable(request, []);
    return principal;
  }

  #statusOf(error: unknown): { code: status; details: string } {
    if (error instanceof UserError) return { code: grpcStatusOf[error.code], details: grpcDetailsOf(error.message) };
    this.#log.error({ err: error }, "A gRPC call failed");
    return { code: status.INTERNAL, details: "Vigia could not do this. The cause is in siore's log." };
  }
}

async function drained(call: NodeJS.EventEmitter, signal: AbortSignal): Promise<void> {
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), DROP_SLOW_READER_AFTER_MS);
  await once(call, "drain", { signal: AbortSignal.any([signal, timeout.signal]) }).catch(() => undefined);
  clearTimeout(timer);
  if (timeout.signal.aborted)
    throw new UserError("The stream was not read for too long. Watch again from your last cursor.", "too-many");
}
