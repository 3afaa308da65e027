import { isDeepStrictEqual } from "node:util";
import { UserError } from "#lib/errors";
import { DAY_MS } from "#lib/time/dates";
import type { Store, Tables } from "../store/store.ts";
import { AuditLog, writeAuditEntry } from "./audit.ts";
import { hashSecret, randomSecret } from "./hashing.ts";
import type { Principal, Rights } from "./principal.ts";
import { type AccessTables, accessSchema } from "./tables.ts";
import { Tokens } from "./tokens.ts";
import { canonicalName, Users } from "./users.ts";

/** A console on the NOC's wall must outlast a long weekend. */
export const SESSION_MS = 7 * DAY_MS;

export type SignIn = { name: string; password: string } | { token: string };

type Identity = Rights & { name: string };
type Environment = Record<string, string | undefined>;

/** Tokens that a deployment sets before there is a database to make them in. */
const RIGHTS_OF_VARIABLE: Record<string, Rights> = {
  VIGIA_METRICS_TOKEN: { role: "viewer", sites: [], mayScrape: true },
  VIGIA_ADMIN_TOKEN: { role: "admin", sites: null },
};

/** Turns credentials into a principal. Every interface comes through here, so one set of rules holds for all. */
export class Access {
  readonly users: Users;
  readonly tokens: Tokens;
  readonly audit: AuditLog;
  readonly #tables: Tables<AccessTables>;
  readonly #environmentTokens = new Map<string, Identity>();

  static async open(store: Store, environment: Environment = {}): Promise<Access> {
    return new Access(await store.open<AccessTables>(accessSchema), environment);
  }

  private constructor(tables: Tables<AccessTables>, environment: Environment) {
    this.#tables = tables;
    for (const [variable, rights] of Object.entries(RIGHTS_OF_VARIABLE)) {
      const token = environment[variable]?.trim();
      if (token) this.#environmentTokens.set(hashSecret(token), { name: `token:${variable}`, ...rights });
    }
    this.users = new Users(tables);
    this.tokens = new Tokens(tables);
    this.audit = new AuditLog(tables);
  }

  /** Takes the value of an Authorization header. */
  async byBearer(authorization: string | undefined, address?: string): Promise<Principal> {
    const token = /^Bearer +(.+)$/i.exec(authorization ?? "")?.[1];
    if (!token) throw new UserError('Sign in, or send "Authorization: Bearer" and an API token.', "unauthenticated");
    const refusal = 'This token is unknown, expired or revoked. An admin makes one with "vigia token create".';
    return principalOf(() => this.#tokenHolder(hashSecret(token)), address, refusal);
  }

  bySession(secret: string, address?: string): Promise<Principal> {
    return principalOf(
      () => this.#sessionHolder(hashSecret(secret)),
      address,
      "Your session has ended. Sign in again.",
    );
  }

  /** Resolves to the new session's secret. */
  async signIn(credentials: SignIn, address?: string): Promise<string> {
    const user =
      "name" in credentials ? await this.users.byPassword(credentials.name, credentials.password) : undefined;
    const tokenHash = "token" in credentials ? hashSecret(credentials.token) : null;
    const holder = tokenHash ? await this.#tokenHolder(tokenHash) : user;
    if (!holder) {
      // A name that is nobody's may be a password typed in the wrong field, so it is not recorded.
      const known =
        "name" in credentials && (await this.users.list()).find(({ name }) => name === canonicalName(credentials.name));
      await this.audit.record({ name: known ? known.name : "(unknown)", address }, "session.refuse");
      throw new UserError(
        tokenHash ? "This token is unknown, expired or revoked." : "The name or the password is wrong.",
        "unauthenticated",
      );
    }
    const secret = randomSecret();
    const session = {
      secretHash: hashSecret(secret),
      userId: user?.id ?? null,
      tokenHash,
      expiresAtMs: Date.now() + SESSION_MS,
    };
    await this.#tables.write(async (transaction) => {
      await transaction.deleteFrom("sessions").where("expiresAtMs", "<", Date.now()).execute();
      await transaction.insertInto("sessions").values(session).execute();
      await writeAuditEntry(transaction, { name: holder.name, address }, "session.sign-in", {});
    });
    return secret;
  }

  signOut(principal: Principal, secret: string): Promise<void> {
    return this.#tables.write(async (transaction) => {
      await transaction.deleteFrom("sessions").where("secretHash", "=", hashSecret(secret)).execute();
      await writeAuditEntry(transaction, principal, "session.sign-out", {});
    });
  }

  async #tokenHolder(hash: string): Promise<Identity | undefined> {
    if (this.#environmentTokens.has(hash)) return this.#environmentTokens.get(hash);
    const token = await this.tokens.byHash(hash);
    return token && { name: `token:${token.name}`, role: token.role, sites: token.sites };
  }

  async #sessionHolder(hash: string): Promise<Identity | undefined> {
    const session = await this.#tables.read
      .selectFrom("sessions")
      .selectAll()
      .where("secretHash", "=", hash)
      .executeTakeFirst();
    if (!session || session.expiresAtMs < Date.now()) return undefined;
    if (session.userId === null) return this.#tokenHolder(session.tokenHash ?? "");
    const user = await this.users.byId(session.userId);
    return user && { name: user.name, role: user.role, sites: user.sites };
  }
}

async function principalOf(
  lookUp: () => Promise<Identity | undefined>,
  address: string | undefined,
  refusal: string,
): Promise<Principal> {
  const identity = await lookUp();
  if (!identity) throw new UserError(refusal, "unauthenticated");
  return { ...identity, address, isStillValid: async () => isDeepStrictEqual(await lookUp(), identity) };
}
