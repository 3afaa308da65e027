import { unescape as percentDecode } from "node:querystring";

export type Credentials = { username: string; password: string };

/** A network camera's address without its credentials, and those. The keys win over what the URL has. */
export function splitCredentials(wiring: { url: string } & Partial<Credentials>): {
  url: URL;
  credentials?: Credentials;
} {
  const url = new URL(wiring.url);
  // Unlike decodeURIComponent, it lets a stray "%" in a password stand.
  const { username = percentDecode(url.username), password = percentDecode(url.password) } = wiring;
  url.username = "";
  url.password = "";
  return username || password ? { url, credentials: { username, password } } : { url };
}
