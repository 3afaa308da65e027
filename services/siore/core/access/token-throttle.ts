const MAX_WRONG_TOKENS = 20;
const WINDOW_MS = 5 * 60_000;
/** Addresses past this many are counted as one, which bounds both the memory and the audit entries. */
const MAX_ADDRESSES = 500;

export type TokenRefusal = { isThrottled: boolean; isWorthAuditing: boolean; wrongTokens: number };

/**
 * A fixed-window rate limit on the wrong tokens from each address. Only different ones count: a program that repeats
 * one revoked token is not guessing, and should go on hearing why it is refused.
 */
export class TokenThrottle {
  readonly #seen = new Map<string, { hashes: Set<string>; count: number }>();
  #windowEndsAtMs = Number.NEGATIVE_INFINITY;

  refuse(address: string, tokenHash: string, nowMs: number): TokenRefusal {
    if (nowMs >= this.#windowEndsAtMs) {
      this.#seen.clear();
      this.#windowEndsAtMs = nowMs + WINDOW_MS;
    }
    const key = this.#seen.has(address) || this.#seen.size < MAX_ADDRESSES ? address : "others";
    const seen = this.#seen.get(key) ?? { hashes: new Set<string>(), count: 0 };
    this.#seen.set(key, seen);
    if (seen.hashes.has(tokenHash)) return { isThrottled: false, isWorthAuditing: false, wrongTokens: seen.count };

    const wrongTokens = ++seen.count;
    const isThrottled = wrongTokens > MAX_WRONG_TOKENS;
    if (!isThrottled) seen.hashes.add(tokenHash);
    // The first, the first to be throttled, and then each power of ten.
    const isWorthAuditing = wrongTokens === MAX_WRONG_TOKENS + 1 || /^1(00+)?$/.test(String(wrongTokens));
    return { isThrottled, isWorthAuditing, wrongTokens };
  }
}
