import { type NatsLogin, parseEnrolment } from "#lib/credentials/issuer";
import { UserError } from "#lib/platform/errors";
import { readTextFile } from "#lib/platform/files";

const MAX_FILE_BYTES = 2 ** 20;

/** In the layout that every NATS tool reads. */
export function formatCredentials({ jwt, seed }: NatsLogin): string {
  const block = (name: string, text: string): string => `-----BEGIN ${name}-----\n${text}\n------END ${name}------\n`;
  return `${block("NATS USER JWT", jwt)}\n${block("USER NKEY SEED", seed)}`;
}

/** Finds the two parts however the file was saved on its way to the site. */
export function parseCredentials(text: string): (NatsLogin & { site: string }) | undefined {
  const jwt = /eyJ[\w-]+\.[\w-]+\.[\w-]{86}/.exec(text)?.[0];
  const seed = /\bSU[A-Z2-7]{56}\b/.exec(text)?.[0];
  const site = parseEnrolment(jwt ?? "")?.site;
  return jwt && seed && site ? { jwt, seed, site } : undefined;
}

export function readCredentials(file: string, site: string): NatsLogin {
  const login = parseCredentials(readTextFile(file, MAX_FILE_BYTES));
  if (!login)
    throw new UserError(`${file} holds no credentials. Copy it again from the folder that "vigia site add" wrote.`);
  if (login.site === site) return login;
  throw new UserError(
    `${file} is for site ${login.site}, not ${site}. Correct site.id, or use this site's own folder.`,
  );
}

export function readAuthorityCertificate(file: string): string {
  const text = readTextFile(file, MAX_FILE_BYTES);
  if (text.includes("-----BEGIN CERTIFICATE-----")) return text;
  throw new UserError(`${file} holds no certificate. Copy it again from the folder that "vigia site add" wrote.`);
}
