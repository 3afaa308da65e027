const HIDDEN = "***";
const SECRET_KEY = /(password|passphrase|secret|token|community|authKey|privKey|authorization)$/i;
// Greedy, since people leave an "@" in a password unescaped.
const URL_CREDENTIALS = /([a-z][a-z0-9+.-]{0,20}:\/\/)[^\s/"]+@/gi;
// Many cameras take their password in the query or the path: /video?user=admin&pwd=…
const URL_PARAMETER = /([?&;/_][\w-]{0,30}(?:pass|passwd|password|pwd|pas|secret|token|key|auth)=)[^\s&"\\]+/gi;

export function hideSecretsInText(text: string): string {
  return text.replace(URL_CREDENTIALS, `$1${HIDDEN}@`).replace(URL_PARAMETER, `$1${HIDDEN}`);
}

/** A replacer for JSON.stringify. */
export function hideSecrets(key: string, value: unknown): unknown {
  if (typeof value !== "string") return value;
  return SECRET_KEY.test(key) ? HIDDEN : hideSecretsInText(value);
}
