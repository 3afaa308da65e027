import { type ClientReadableStream, credentials, Metadata, type ServiceError } from "@grpc/grpc-js";
import { ARCHIVE_TLS_NAME, locateArchive } from "#lib/contracts/subjects/archive";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import type { Bus } from "#lib/platform/bus/bus";
import { errorCodes, UserError } from "#lib/platform/errors";
import { grpcStatusOf } from "#lib/platform/grpc-errors";
import { ArchiveServiceClient, ArchiveServiceService } from "#proto/recordings";

const LOCATE_TIMEOUT_MS = 2000;
/** Encoding the longest recording on a busy machine. */
const DEADLINE_MS = 300_000;

type Methods = typeof ArchiveServiceService;
type RequestOf<Name extends keyof Methods> = ReturnType<Methods[Name]["requestDeserialize"]>;
type ReplyOf<Name extends keyof Methods> = ReturnType<Methods[Name]["responseDeserialize"]>;
type Connection = { client: ArchiveServiceClient; metadata: Metadata };

/**
 * The gRPC client of the centre's archive, with service discovery over NATS. It has a new port and token after each
 * start, so it is looked up again.
 */
export class ArchiveClient {
  readonly #bus: Bus;
  #connection: Promise<Connection> | undefined;

  constructor(bus: Bus) {
    this.#bus = bus;
  }

  async call<Name extends keyof Methods>(
    name: Name,
    request: RequestOf<Name>,
    deadlineMs = DEADLINE_MS,
  ): Promise<ReplyOf<Name>> {
    for await (const reply of this.stream(name, request, AbortSignal.timeout(deadlineMs))) return reply;
    throw new UserError("The archive did not answer in time. Try again shortly.", "unavailable");
  }

  /** Ends when the signal aborts. On the wire, a plain call is a stream of one reply. */
  async *stream<Name extends keyof Methods>(
    name: Name,
    request: RequestOf<Name>,
    signal: AbortSignal,
  ): AsyncGenerator<ReplyOf<Name>> {
    // Every call can be repeated, so one that met a stale address is, unless it had begun to answer.
    for (let mayRetry = true; !signal.aborted; mayRetry = false) {
      this.#connection ??= this.#connect();
      const connection = this.#connection;
      const call = startCall(await connection, name, request);
      const cancel = (): void => call.on("error", () => undefined).cancel();
      signal.addEventListener("abort", cancel);
      try {
        for await (const reply of call) {
          mayRetry = false;
          yield reply;
        }
        return;
      } catch (error) {
        if (signal.aborted) return;
        const failure = userErrorOf(error as ServiceError);
        if (failure.code !== "unavailable") throw failure;
        if (this.#connection === connection) void this.close();
        if (!mayRetry) throw failure;
      } finally {
        signal.removeEventListener("abort", cancel);
        cancel();
      }
    }
  }

  /** Calls that are under way run to their end. */
  async close(): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    (await connection?.catch(() => undefined))?.client.close();
  }

  async #connect(): Promise<Connection> {
    const { address, token, authority } = await this.#bus
      .request(locateArchive, THE_CENTRE, {}, LOCATE_TIMEOUT_MS)
      .catch(() => {
        this.#connection = undefined;
        throw new UserError("The centre's archive is not running. Start it, or try again shortly.", "unavailable");
      });
    const security = authority ? credentials.createSsl(Buffer.from(authority)) : credentials.createInsecure();
    const metadata = new Metadata();
    metadata.set("authorization", `Bearer ${token}`);
    const options = {
      "grpc.enable_http_proxy": 0,
      "grpc.use_local_subchannel_pool": 1,
      "grpc.max_receive_message_length": 32 * 2 ** 20,
      // TCP alone would take a quarter of an hour to notice a machine that has gone.
      "grpc.keepalive_time_ms": 10_000,
      "grpc.keepalive_timeout_ms": 10_000,
      ...(authority && { "grpc.ssl_target_name_override": ARCHIVE_TLS_NAME }),
    };
    return { client: new ArchiveServiceClient(address, security, options), metadata };
  }
}

function startCall<Name extends keyof Methods>(
  { client, metadata }: Connection,
  name: Name,
  request: RequestOf<Name>,
): ClientReadableStream<ReplyOf<Name>> {
  const { path, requestSerialize, responseDeserialize } = ArchiveServiceService[name];
  const serialize = requestSerialize as (request: RequestOf<Name>) => Buffer;
  return client.makeServerStreamRequest(
    path,
    serialize,
    responseDeserialize as (bytes: Buffer) => ReplyOf<Name>,
    request,
    metadata,
  );
}

/** A refused token is siore's own fault, not the operator's. */
function userErrorOf({ code, details }: ServiceError): UserError {
  const known = errorCodes.find((each) => grpcStatusOf[each] === code);
  if (known && known !== "unavailable" && known !== "unauthenticated") return new UserError(details, known);
  return new UserError(`The archive cannot answer: ${details}`, "unavailable");
}
