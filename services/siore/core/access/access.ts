import { isDeepStrictEqual } from "node:util";
import { UserError } from "#lib/platform/errors";
import { DAY_MS, monotonicMs } from "#lib/platform/time";
import type { Store, TableAccess } from "../store/store.ts";
import { AuditLog, writeAuditEntry } from "./audit.ts";
import { hashSecret, randomSecret } from "./hashing.ts";
import type { Principal, Rights } from "./principal.ts";
import { type AccessTables, accessSchema } from "./tables.ts";
import { TokenThrottle } from "./token-throttle.ts";
import { Tokens } from "./tokens.ts";
import { canonicalName, Users } from "./users.ts";

/** A console on the NOC's wall must outlast a long weekend. */
export const SESSION_MS = 7 * DAY_MS;

export type SignIn = { name: string; password: string } | { token: string };

type Identity = Rights & { name: string };
type Environment = Record<string, string | undefined>;

/** Tokens that a deployment sets before there is a database to make them in. */
const RIGHTS_BY_ENV_VAR: Record<string, Rights> = {
  VIGIA_METRICS_TOKEN: { role: "viewer", sites: [], mayScrape: true },
  VIGIA_ADMIN_TOKEN: { role: "admin", sites: null },
};

const MIN_TOKEN_LENGTH = 20;

/** Vigia's own tokens are random, so only one that a person chose can be guessed. */
export function warningsAboutTokens(environment: Environment): string[] {
  return Object.keys(RIGHTS_BY_ENV_VAR).flatMap((variable) => {
    const length = environment[variable]?.trim().length ?? 0;
    if (length === 0 || length >= MIN_TOKEN_LENGTH) return [];
    return `${variable} is too short, and could be guessed. Give it at least ${MIN_TOKEN_LENGTH} random characters, such as those from "openssl rand -hex 24".`;
  });
}

/**
 * Authentication: turns credentials into a principal. Every interface comes through here, so one set of rules holds for
 * all.
 */
export class Access {
  readonly users: Users;
  readonly tokens: Tokens;
  readonly audit: AuditLog;
  readonly #tables: TableAccess<AccessTables>;
  readonly #environmentTokens = new Map<string, Identity>();
  readonly #throttle = new TokenThrottle();

  static async open(store: Store, environment: Environment = {}): Promise<Access> {
    return new Access(await store.open<AccessTables>(accessSchema), environment);
  }

  private constructor(tables: TableAccess<AccessTables>, environment: Environment) {
    this.#tables = tables;
    for (const [variable, rights] of Object.entries(RIGHTS_BY_ENV_VAR)) {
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
    const hash = hashSecret(token);
    return (await principalOf(() => this.#tokenHolder(hash), address)) ?? this.#refuseToken(hash, address);
  }

  async bySession(secret: string, address?: string): Promise<Principal> {
    const principal = await principalOf(() => this.#sessionHolder(hashSecret(secret)), address);
    if (!principal) throw new UserError("Your session has ended. Sign in again.", "unauthenticated");
    return principal;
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

  /** Only after the token has proved wrong, so that a guesser cannot lock out whoever shares their address. */
  async #refuseToken(hash: string, address: string | undefined): Promise<never> {
    const { isThrottled, isWorthAuditing, wrongTokens } = this.#throttle.refuse(address ?? "", hash, monotonicMs());
    if (isWorthAuditing) {
      const detail = { wrongTokens, isThrottled };
      // The answer is the same on a full disk, which has an alarm of its own.
      await this.audit.record({ name: "(unknown)", address }, "token.refuse", { detail }).catch(() => undefined);
    }
    const cause = 'This token is unknown, expired or revoked. An admin makes one with "vigia token create".';
    throw isThrottled
      ? new UserError(`Too many wrong tokens from this address. ${cause}`, "too-many")
      : new UserError(cause, "unauthenticated");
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
): Promise<Principal | undefined> {
  const identity = await lookUp();
  return identity && { ...identity, address, isStillValid: async () => isDeepStrictEqual(await lookUp(), identity) };
}
