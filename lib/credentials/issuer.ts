// Tenant isolation by NATS accounts. Each site has its own, so nothing that it sends or subscribes to can reach
// another. It imports only two subject trees, and both contain the site's id: `up.<site>.>` to the centre, and
// `down.<site>.>` from it. The centre's account names no site, so it stays the same however large the fleet grows.
import { z } from "zod";
import { claimsOf, deriveKey, type NKey, signJwt } from "./nkey.ts";

const UNLIMITED = -1;
const NO_LIMITS = { subs: UNLIMITED, data: UNLIMITED, payload: UNLIMITED };
const NO_ACCOUNT_LIMITS = {
  ...NO_LIMITS,
  imports: UNLIMITED,
  exports: UNLIMITED,
  wildcards: true,
  conn: UNLIMITED,
  leaf: UNLIMITED,
};
// The limits allow for dead connections not yet detected, and for a thin site with some hundreds of cameras.
const SITE_LIMITS = { ...NO_ACCOUNT_LIMITS, leaf: 8, subs: 20_000 };

/** One issue of credentials. A site that is enrolled again gets a new account, and its old one stays revoked. */
export type Enrolment = { site: string; enrolledAtMs: number; revokedAtMs?: number };

export type NatsLogin = { jwt: string; seed: string };

export type NatsAccount = { id: string; jwt: string };

const accountNameOf = ({ site, enrolledAtMs }: Enrolment): string => `${site}.${enrolledAtMs}`;

const siteClaims = z.object({
  name: z.string().regex(/^[\w-]+\.\d+$/),
  nats: z.object({ revocations: z.object({ "*": z.number() }).optional() }),
});

/** Reads which enrolment a site's account JWT or user JWT was issued for. */
export function parseEnrolment(jwt: string): Enrolment | undefined {
  const claims = siteClaims.safeParse(claimsOf(jwt)).data;
  if (!claims) return undefined;
  const [site = "", enrolledAtMs] = claims.name.split(".");
  const revokedAtS = claims.nats.revocations?.["*"];
  return { site, enrolledAtMs: Number(enrolledAtMs), revokedAtMs: revokedAtS && 1000 * revokedAtS };
}

/** Issues the fleet's NATS accounts and logins. The same secret always issues the same ones. */
export class CredentialIssuer {
  readonly #secret: string;
  readonly #operator: NKey;
  readonly #centre: NKey;
  readonly #system: NKey;

  constructor(secret: string) {
    this.#secret = secret;
    this.#operator = deriveKey(secret, "Operator", "vigia");
    this.#centre = deriveKey(secret, "Account", "centre");
    this.#system = deriveKey(secret, "Account", "system");
  }

  operatorJwt(): string {
    return signJwt(this.#operator, { name: "vigia", sub: this.#operator.id, nats: { type: "operator" } });
  }

  systemAccount(): NatsAccount {
    return this.#account("system", this.#system, { limits: NO_ACCOUNT_LIMITS });
  }

  centreAccount(): NatsAccount {
    const storage = { mem_storage: UNLIMITED, disk_storage: UNLIMITED, streams: UNLIMITED, consumer: UNLIMITED };
    return this.#account("centre", this.#centre, {
      limits: { ...NO_ACCOUNT_LIMITS, ...storage },
      exports: [
        { subject: "up.>", type: "service" },
        { subject: "down.>", type: "stream" },
      ],
    });
  }

  siteAccountId(enrolment: Enrolment): string {
    return this.#siteKey(enrolment).id;
  }

  siteAccount(enrolment: Enrolment): NatsAccount {
    const { site, enrolledAtMs, revokedAtMs } = enrolment;
    const [name, key] = [accountNameOf(enrolment), this.#siteKey(enrolment)];
    const issuedAtS = Math.floor(enrolledAtMs / 1000);
    if (revokedAtMs !== undefined) {
      // Of two tokens for one account, the servers of a cluster keep the later.
      const revokedAtS = Math.max(issuedAtS + 1, Math.floor(revokedAtMs / 1000));
      const limits = { ...SITE_LIMITS, conn: 0, leaf: 0 };
      return this.#account(name, key, { limits, revocations: { "*": revokedAtS } }, revokedAtS);
    }
    const imports = [
      { account: this.#centre.id, subject: `up.${site}.>`, type: "service" },
      { account: this.#centre.id, subject: `down.${site}.>`, type: "stream" },
    ];
    return this.#account(name, key, { limits: SITE_LIMITS, imports }, issuedAtS);
  }

  systemLogin(): NatsLogin {
    return this.#login("system", this.#system, "STANDARD");
  }

  centreLogin(): NatsLogin {
    return this.#login("centre", this.#centre, "STANDARD");
  }

  siteLogin(enrolment: Enrolment): NatsLogin {
    return this.#login(accountNameOf(enrolment), this.#siteKey(enrolment), "LEAFNODE");
  }

  /** Lets a service at the centre work inside a thin site's account. */
  poolLogin(enrolment: Enrolment): NatsLogin {
    return this.#login(`pool ${accountNameOf(enrolment)}`, this.#siteKey(enrolment), "STANDARD");
  }

  #siteKey(enrolment: Enrolment): NKey {
    return deriveKey(this.#secret, "Account", accountNameOf(enrolment));
  }

  #account(name: string, { id }: NKey, rights: object, iat?: number): NatsAccount {
    return { id, jwt: signJwt(this.#operator, { name, sub: id, iat, nats: { type: "account", ...rights } }) };
  }

  #login(name: string, account: NKey, connection: "STANDARD" | "LEAFNODE"): NatsLogin {
    const { id, seed } = deriveKey(this.#secret, "User", name);
    const nats = { type: "user", ...NO_LIMITS, allowed_connection_types: [connection] };
    return { jwt: signJwt(account, { name, sub: id, nats }), seed };
  }
}
