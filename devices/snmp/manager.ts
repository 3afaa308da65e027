import snmp, { type Session, type User, type Varbind } from "net-snmp";
import { UserError } from "#lib/platform/errors";
import { endpointOf } from "#lib/platform/listen";
import { RefusedError } from "../common/poller.ts";
import type { SnmpConfig } from "./config.ts";

type Callback = (error: Error | null, varbinds?: Varbind[]) => void;

const { AuthProtocols, PrivProtocols, SecurityLevel } = snmp;
const CIPHERS = { aes: PrivProtocols.aes, aes256: PrivProtocols.aes256b, aes256c: PrivProtocols.aes256r };

/** The library's form of an SNMPv3 user. */
export function userOf({ user = "", authProtocol, authPassword, privProtocol, privPassword }: SnmpConfig): User {
  const signing = { name: user, authProtocol: AuthProtocols[authProtocol], authKey: authPassword };
  if (privPassword === undefined) return { ...signing, level: SecurityLevel.authNoPriv };
  return { ...signing, level: SecurityLevel.authPriv, privProtocol: CIPHERS[privProtocol], privKey: privPassword };
}

/** Asks one agent, one request at a time. Rejects with a RefusedError when the agent answers with an error status. */
export class SnmpManager {
  readonly #config: SnmpConfig;
  #session: Session | undefined;
  #previous: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(config: SnmpConfig) {
    this.#config = config;
  }

  get(oids: string[]): Promise<Varbind[]> {
    return this.#request((session, done) => session.get(oids, done));
  }

  getNext(oid: string): Promise<Varbind[]> {
    return this.#request((session, done) => session.getNext([oid], done));
  }

  setInteger(oid: string, value: number): Promise<Varbind[]> {
    return this.#request((session, done) => session.set([{ oid, type: snmp.ObjectType.Integer, value }], done));
  }

  close(): void {
    this.#isClosed = true;
    this.#endSession();
  }

  #request(send: (session: Session, done: Callback) => void): Promise<Varbind[]> {
    const attempt = (): Promise<Varbind[]> =>
      new Promise<Varbind[]>((resolve, reject) => {
        if (this.#isClosed) throw new Error("the session has been closed");
        this.#session ??= this.#openSession();
        send(this.#session, (error, varbinds = []) => (error ? reject(error) : resolve(varbinds)));
      }).catch((error: Error) => {
        if (error.name === "RequestFailedError")
          throw new RefusedError(`the agent answers ${error.message}. Check the OID, and what the login may do.`);
        // A new session discovers the SNMPv3 engine again, which a replaced or reset agent needs.
        this.#endSession();
        throw new UserError(this.#explain(error), "unavailable");
      });
    const result = this.#previous.then(attempt);
    this.#previous = result.catch(() => undefined);
    return result;
  }

  #openSession(): Session {
    const { address, community, context, timeoutMs } = this.#config;
    const { host, port } = endpointOf(address);
    const transport = host.includes(":") ? "udp6" : "udp4";
    const options = { port, transport, timeout: timeoutMs, retries: 0, reportOidMismatchErrors: true } as const;
    const session =
      community === undefined
        ? snmp.createV3Session(host, userOf(this.#config), { ...options, context })
        : snmp.createSession(host, community, { ...options, version: snmp.Version2c });
    // This event is a datagram that does not parse. Its request then times out.
    session.on("error", () => {});
    return session;
  }

  #endSession(): void {
    this.#session?.close();
    this.#session = undefined;
  }

  #explain({ name, message }: Error): string {
    const { address, community } = this.#config;
    const login = community === undefined ? "the user, its protocols and its pass phrases" : "the community";
    if (name === "RequestTimedOutError")
      return `The SNMP agent at ${address} does not answer. Check its power, its address and ${login}.`;
    // The library quotes the community in one of its messages.
    const cause = /^Community/.test(message) ? "it answers with another community" : message;
    return `Cannot ask the SNMP agent at ${address}: ${cause}. Check its address and ${login}.`;
  }
}

/** Net-SNMP wraps a float in an Opaque, after this tag and length. */
const OPAQUE_FLOAT = Buffer.of(0x9f, 0x78, 4);

/** The number in a varbind, if it has one. Many agents give a reading as text, such as "53.5 V". */
export function numberIn({ type, value }: Varbind): number | undefined {
  if (typeof value === "number") return value;
  if (!Buffer.isBuffer(value)) return undefined;
  // A Counter64 has eight bytes, and may have a leading zero.
  if (type === snmp.ObjectType.Counter64) return value.subarray(-8).reduce((total, byte) => total * 256 + byte, 0);
  const isFloat = type === snmp.ObjectType.Opaque && value.length === 7 && value.subarray(0, 3).equals(OPAQUE_FLOAT);
  const text = isFloat
    ? value.readFloatBE(3).toPrecision(7)
    : /^\s*([-+]?\d+(?:[.,]\d+)?)\D*$/.exec(value.toString("latin1"))?.[1]?.replace(",", ".");
  return Number.isFinite(Number(text)) ? Number(text) : undefined;
}
