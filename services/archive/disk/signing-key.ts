import { createPrivateKey } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { UserError } from "#lib/errors";
import { type Signer, signerOf } from "#lib/evidence/keys";
import { fileError } from "#lib/text-file";

export async function readSigner(folder: string): Promise<Signer> {
  const path = join(folder, "signing-key.pem");
  const pem = await readFile(path).catch((error: unknown) => {
    throw fileError(error, path);
  });
  try {
    return signerOf(createPrivateKey(pem));
  } catch {
    throw new UserError(`${path} is damaged. Restore it from a backup, or remove it to have a new key made.`);
  }
}
