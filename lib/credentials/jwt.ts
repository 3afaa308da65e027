// Signs and reads NATS JWTs.
import { createHash, sign } from "node:crypto";
import type { NKey } from "./nkey.ts";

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
