// Basic (RFC 7617) and Digest (RFC 7616, and RFC 2069 for old cameras), for HTTP and RTSP.
import { createHash, randomBytes } from "node:crypto";
import type { Credentials } from "./credentials.ts";

export type Challenge = { scheme: string; parameters: Map<string, string> };

/** Gives the Authorization header for a request, which is a GET unless given. */
export type RequestSigner = (uri: string, method?: string) => string;

/** By the algorithm's name without its hyphens, which cameras put in or leave out. */
const HASHES = new Map([
  ["SHA512256", "sha512-256"],
  ["SHA256", "sha256"],
  ["MD5", "md5"],
]);

/** An unquoted value runs to a comma or to the next parameter, since cameras write `realm=IP Camera`. */
const WORD_OR_PARAMETER = /([\w-]{1,64})(?:[ \t]?=[ \t]?(?:"((?:[^"\\]|\\.)*)"?|((?:(?! [\w-]{1,64}=)[^,;])*)))?/g;

/** Reads WWW-Authenticate, in which one challenge may follow another. */
export function parseChallenges(header: string): Challenge[] {
  const challenges: Challenge[] = [];
  for (const [, word = "", quoted, bare] of header.matchAll(WORD_OR_PARAMETER)) {
    const value = quoted?.replace(/\\(.)/g, "$1") ?? bare?.trim();
    const name = word.toLowerCase();
    const parameters = challenges.at(-1)?.parameters;
    if (value !== undefined) parameters?.set(name, value);
    // The rest of an unquoted `qop=auth,auth-int`.
    else if (name === "auth" || name === "auth-int") parameters?.set("qop", `${parameters.get("qop")},${name}`);
    else challenges.push({ scheme: name, parameters: new Map() });
  }
  return challenges;
}

/** Such as "NTLM, Digest with SHA-1". */
export function describeChallenges(challenges: Challenge[]): string {
  const names = challenges.map(({ scheme, parameters }) => {
    if (scheme !== "digest") return scheme.toUpperCase();
    return `Digest with ${parameters.has("nonce") ? parameters.get("algorithm") : "no nonce"}`;
  });
  return [...new Set(names)].join(", ").slice(0, 100);
}

/** Every Digest that is offered, and else Basic, which gives the password away. Some cameras want Basic without asking. */
export function signersFor(challenges: Challenge[], credentials: Credentials): RequestSigner[] {
  const digests = challenges.flatMap((challenge) => digestSigner(challenge, credentials) ?? []).slice(0, HASHES.size);
  if (digests.length > 0 || (challenges.length > 0 && !challenges.some(({ scheme }) => scheme === "basic")))
    return digests;
  return [() => `Basic ${Buffer.from(`${credentials.username}:${credentials.password}`).toString("base64")}`];
}

export function digestSigner(
  { scheme, parameters }: Challenge,
  credentials: Credentials,
  clientNonce = randomBytes(8).toString("hex"),
): RequestSigner | undefined {
  const { realm = "", nonce, opaque, algorithm, qop = "" } = Object.fromEntries(parameters);
  const [hashName = "", isSession] = (algorithm || "MD5")
    .toUpperCase()
    .replaceAll("-", "")
    .split(/(SESS)$/);
  const hashId = HASHES.get(hashName);
  if (scheme !== "digest" || nonce === undefined || !hashId) return undefined;

  // Node gives and takes a header's bytes as Latin-1 text, so the credentials' UTF-8 is put in that form too.
  const asHeaderText = (text: string): string => Buffer.from(text).toString("latin1");
  const hash = (...parts: string[]): string => createHash(hashId).update(parts.join(":"), "latin1").digest("hex");
  const username = asHeaderText(credentials.username);
  const secret = hash(username, realm, asHeaderText(credentials.password));
  const key = isSession ? hash(secret, nonce, clientNonce) : secret;
  const protection = ["auth", "auth-int"].find((kind) =>
    qop
      .toLowerCase()
      .split(/[\s,]+/)
      .includes(kind),
  );
  let uses = 0;

  return (uri, method = "GET") => {
    const count = (++uses).toString(16).padStart(8, "0");
    const request = protection === "auth-int" ? hash(method, uri, hash("")) : hash(method, uri);
    const response = protection ? hash(key, nonce, count, clientNonce, protection, request) : hash(key, nonce, request);
    const fields = Object.entries({
      username,
      realm,
      nonce,
      uri,
      response,
      opaque,
      cnonce: (protection ?? isSession) && clientNonce,
    })
      .flatMap(([name, value]) => (value === undefined ? [] : `${name}="${value.replace(/["\\]/g, "\\$&")}"`))
      .concat(algorithm ? `algorithm=${algorithm}` : [], protection ? [`qop=${protection}`, `nc=${count}`] : []);
    return `Digest ${fields.join(", ")}`;
  };
}
