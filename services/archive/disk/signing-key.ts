import { createPrivateKey, generateKeyPairSync } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { type Signer, signerOf } from "#lib/evidence/keys";
import { ifMissing } from "#lib/platform/durable-files";
import { UserError } from "#lib/platform/errors";
import { fileError } from "#lib/platform/files";

export const keyPath = (folder: string): string => join(folder, "signing-key.pem");

export function newKeyPem(): string {
  return generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" }).toString();
}

export async function readSigner(folder: string): Promise<Signer | undefined> {
  const path = keyPath(folder);
  const pem = await readFile(path)
    .catch(ifMissing)
    .catch((error: unknown) => Promise.reject(fileError(error, path)));
  try {
    const key = pem && createPrivateKey(pem);
    if (!key || key.asymmetricKeyType === "ed25519") return key && signerOf(key);
  } catch {
    // This is reported below, without the parser's own message.
  }
  throw new UserError(`${path} is no Ed25519 key. Restore it from a backup, or remove it to have a new one made.`);
}
