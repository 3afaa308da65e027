// NATS keys and tokens, on Node's own Ed25519. NATS's libraries do the arithmetic in JavaScript, which
// would take minutes to enrol a fleet.
import { createHash, createPrivateKey, createPublicKey, type KeyObject, sign } from "node:crypto";
import { formatPublicKey, formatSeed, type NKeyRole } from "./nkey.ts";
import { deriveBytes } from "./secret.ts";

/** What precedes an Ed25519 seed in PKCS #8. */
const PKCS8_PREFIX = Buffer.from("302e020100300506032b657004220420", "hex");

export type NKey = { id: string; seed: string; privateKey: KeyObject };

export function privateKeyFrom(seed: Uint8Array): KeyObject {
  return createPrivateKey({ key: Buffer.concat([PKCS8_PREFIX, seed]), format: "der", type: "pkcs8" });
}

export function deriveKey(secret: string, role: NKeyRole, name: string): NKey {
  const seed = deriveBytes(secret, `${role} ${name}`);
  const privateKey = privateKeyFrom(seed);
  const { x = "" } = createPublicKey(privateKey).export({ format: "jwk" });
  return {
    id: formatPublicKey(role, Buffer.from(x, "base64url")),
    seed: formatSeed(role, seed),
    privateKey,
  };
}

type Claims = { name: string; sub: string; iat?: number; nats: object };

const encode = (value: object): string => Buffer.from(JSON.stringify(value)).toString("base64url");

/** No token expires, so a site whose clock is wrong can still connect. */
export function signJwt(issuer: NKey, { name, sub, iat = 1, nats }: Claims): string {
  const claims = { iat, iss: issuer.id, name, sub, nats: { ...nats, version: 2 } };
  const jti = createHash("sha256").update(JSON.stringify(claims)).digest("hex").slice(0, 32);
  const signed = `${encode({ typ: "JWT", alg: "ed25519-nkey" })}.${encode({ jti, ...claims })}`;
  return `${signed}.${sign(null, Buffer.from(signed), issuer.privateKey).toString("base64url")}`;
}

/** Reads a token without checking its signature. */
export function claimsOf(jwt: string): unknown {
  try {
    return JSON.parse(Buffer.from(jwt.split(".")[1] ?? "", "base64url").toString());
  } catch {
    return undefined;
  }
}
