// Redacts passwords and tokens from logs, error messages and printed configuration.
const HIDDEN = "***";
const SECRET_KEY = /(password|passphrase|secret|token|community|authKey|privKey|authorization)$/i;
// The match is greedy, since people leave an "@" in a password unescaped.
const URL_CREDENTIALS = /([a-z][a-z0-9+.-]{0,20}:\/\/)[^\s/"]+@/gi;
// Many cameras take their password in the query or the path: /video?user=admin&pwd=…
const URL_PARAMETER = /([?&;/_][\w-]{0,30}(?:pass|passwd|password|pwd|pas|secret|token|key|auth)=)[^\s&"\\]+/gi;
const URL_WITH_AT = /([a-z][a-z0-9+.-]{0,20}:\/\/)[^\s"]{1,500}@[^\s"]*/gi;
const NUMERIC_HOST = /^(\d+(\.\d+){3}|\[[\da-f:.]+\]|localhost)(:\d+)?$/i;

/**
 * Whether a "#", "/", "?" or "\" in the password ends the URL's authority early, so that a parser takes part of the
 * credentials for the host. An "@" may rightly stand in a path or a query too, so this goes by what looks like a host.
 */
export function hasUnescapedPassword(url: string): boolean {
  // Only in http does a backslash stand for a slash.
  const parts = /^\s*https?:/i.test(url) ? /^[^:]*:[/\\]*([^/?#\\]*)(.*)$/s : /^[^:]*:\/*([^/?#]*)(.*)$/s;
  const [, authority = "", rest = ""] = parts.exec(url) ?? [];
  const at = rest.lastIndexOf("@");
  if (at === -1) return false;
  const before = rest.slice(0, at);
  const host = authority.slice(authority.lastIndexOf("@") + 1);
  if (before.includes("#") || before.startsWith("\\")) return true;
  if (NUMERIC_HOST.test(host)) return false;
  if (!authority.includes(":")) return !host.includes(".") && /^[^=]*:/.test(before);
  const isInQueryValue = /^\/[^?]*\?.*=/.test(before) && !/^[\w.:[\]-]+\//.test(rest.slice(at + 1));
  if (isInQueryValue) return false;
  const isFollowedByHost = /^(localhost|[^/?]*[.:])/i.test(rest.slice(at + 1));
  return isFollowedByHost || !host.includes(".");
}

export function hideSecretsInText(text: string): string {
  const hideUnescaped = (url: string, scheme: string): string =>
    hasUnescapedPassword(url) ? scheme + HIDDEN + url.slice(url.lastIndexOf("@")) : url;
  return (text.includes("@") ? text.replace(URL_WITH_AT, hideUnescaped) : text)
    .replace(URL_CREDENTIALS, `$1${HIDDEN}@`)
    .replace(URL_PARAMETER, `$1${HIDDEN}`);
}

/** A replacer for JSON.stringify. */
export function hideSecrets(key: string, value: unknown): unknown {
  if (typeof value !== "string") return value;
  return SECRET_KEY.test(key) ? HIDDEN : hideSecretsInText(value);
}
