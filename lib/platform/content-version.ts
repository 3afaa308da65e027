// Optimistic concurrency: a writer names the version that it read, and is refused if there is a newer one.
import { createHash } from "node:crypto";
import { UserError } from "./errors.ts";

function withSortedKeys(_key: string, value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** The version, or ETag, is a hash of the content, so it needs no storing and is the same in every process. */
export function versionOf(content: unknown): string {
  return createHash("sha256").update(JSON.stringify(content, withSortedKeys)).digest("base64url").slice(0, 22);
}

/**
 * Throws unless the content has one of the `expected` versions, as If-Match does. With none given, any version passes.
 * `what` reads like "this user".
 */
export function checkVersion(content: unknown, expected: string[] | undefined, what: string): void {
  if (!expected || expected.includes(versionOf(content))) return;
  throw new UserError(
    `Someone else changed ${what} meanwhile, so nothing was saved. Look at the change, then save again.`,
    "stale",
  );
}
