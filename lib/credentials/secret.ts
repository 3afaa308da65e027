import { hkdfSync, randomBytes } from "node:crypto";
import { existsSync, linkSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Config } from "../contracts/config/config.ts";
import { MIN_SECRET_LENGTH } from "../contracts/config/fleet.ts";
import { systemCodeOf, UserError } from "../platform/errors.ts";
import { fileError, readTextFile } from "../platform/files.ts";

export const fleetSecretFile = (dataFolder: string): string => join(dataFolder, "fleet", "secret");

/**
 * The master secret, from which every key of the fleet is derived. It is created at first use, unless it is configured.
 */
export function fleetSecretOf({ centre, data }: Config): string {
  if (centre?.fleetSecret) return centre.fleetSecret;
  const file = fleetSecretFile(data);
  if (!existsSync(file)) createOnce(file, `${randomBytes(32).toString("base64url")}\n`);
  const secret = readTextFile(file, 2 ** 20).trim();
  if (secret.length >= MIN_SECRET_LENGTH) return secret;
  throw new UserError(`${file} is damaged. Restore it from a backup, or delete it and enrol every site again.`);
}

/** Derives a key by HKDF. Changing the version in the salt would change every key and credential. */
export function deriveBytes(secret: string, purpose: string): Buffer {
  return Buffer.from(hkdfSync("sha256", secret, "vigia fleet v1", purpose, 32));
}

/** Creates the file atomically. If two processes race, one wins, and both read its file. */
function createOnce(file: string, text: string): void {
  const temporaryFile = `${file}.${process.pid}`;
  try {
    mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
    writeFileSync(temporaryFile, text, { mode: 0o600, flush: true });
    linkSync(temporaryFile, file);
  } catch (error) {
    if (systemCodeOf(error) !== "EEXIST") throw fileError(error, file);
  } finally {
    if (existsSync(temporaryFile)) rmSync(temporaryFile);
  }
}
