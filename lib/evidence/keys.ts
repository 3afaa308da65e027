import { createHash, createPublicKey, type KeyObject, sign } from "node:crypto";

/** An Ed25519 public key as base64 of its DER form: the middle line of its PEM file. */
export type PublicKey = string;

export const PUBLIC_KEY_PATTERN = /^MCowBQYDK2VwAyEA[A-Za-z0-9+/]{43}=$/;

export type Signer = { publicKey: PublicKey; sign: (message: Uint8Array) => Buffer };

export const sha256 = (bytes: Uint8Array | string): string => createHash("sha256").update(bytes).digest("hex");

export const publicKeyOf = (key: KeyObject | string): PublicKey =>
  createPublicKey(key).export({ type: "spki", format: "der" }).toString("base64");

export function signerOf(privateKey: KeyObject): Signer {
  return { publicKey: publicKeyOf(privateKey), sign: (message) => sign(null, message, privateKey) };
}

export const pemOf = (key: PublicKey): string => `-----BEGIN PUBLIC KEY-----\n${key}\n-----END PUBLIC KEY-----\n`;

/** Gives the same result as `openssl pkey -pubin -outform DER | sha256sum`. */
export const fingerprintOf = (key: PublicKey): string => sha256(Buffer.from(key, "base64"));
