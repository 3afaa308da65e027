// NKeys, which are NATS's Ed25519 keys, and the JWTs that they sign, on Node's own cryptography. NATS's libraries do
// the arithmetic in JavaScript, which would take minutes to enrol a fleet.
import { createHash, createPrivateKey, createPublicKey, type KeyObject, sign } from "node:crypto";
import { deriveBytes } from "./secret.ts";

const ROLE_PREFIXES = { Operator: 14 << 3, Account: 0, User: 20 << 3 } as const;
const SEED_PREFIX = 18 << 3;
const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

export type NKeyRole = keyof typeof ROLE_PREFIXES;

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

const formatPublicKey = (role: NKeyRole, key: Uint8Array): string => format([ROLE_PREFIXES[role], ...key]);

function formatSeed(role: NKeyRole, seed: Uint8Array): string {
  return format([SEED_PREFIX | (ROLE_PREFIXES[role] >> 5), (ROLE_PREFIXES[role] & 31) << 3, ...seed]);
}

/** NATS writes a key in base 32: a prefix that names its role, the key, and a checksum. */
function format(bytes: number[]): string {
  const checksum = crc16(bytes);
  const bits = [...bytes, checksum & 0xff, checksum >> 8].map((byte) => byte.toString(2).padStart(8, "0")).join("");
  return bits.replace(/.{1,5}/g, (group) => ALPHABET.charAt(Number.parseInt(group.padEnd(5, "0"), 2)));
}

/** CRC-16/XMODEM. */
function crc16(bytes: number[]): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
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
