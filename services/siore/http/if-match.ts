import type { Response } from "express";
import { UserError } from "#lib/platform/errors";

const ENTITY_TAG = /(?:W\/)?"([\x21\x23-\x7e\x80-\xff]*)"/g;

/**
 * The versions that an If-Match header accepts; undefined for any. Weak tags count, unlike in RFC 9110,
 * because a proxy that compresses a reply weakens its tag.
 */
export function parseIfMatch(header: string | undefined): string[] | undefined {
  if (header === undefined || header.trim() === "*") return undefined;
  const versions = [...header.matchAll(ENTITY_TAG)].map(([, version = ""]) => version);
  if (versions.length > 0 && /^[\s,]*$/.test(header.replace(ENTITY_TAG, ""))) return versions;
  // As RFC 9110 has it, what is no tag matches nothing.
  throw new UserError("If-Match: must be the ETag of an earlier reply, with its quotes. Nothing was saved.", "stale");
}

export function setETag(response: Response, version: string): void {
  response.set("etag", `"${version}"`);
}
