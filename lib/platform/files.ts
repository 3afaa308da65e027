import { readFileSync, statSync } from "node:fs";
import { mkdir, open, rename, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { messageOf, systemCodeOf, UserError } from "./errors.ts";

/**
 * Replaces a file atomically (write, sync, rename), so a crash or a power cut leaves the old content or the new. The
 * file must have one writer, making one call at a time.
 */
export async function replaceFile(path: string, content: string | Uint8Array): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(`${path}.new`, content, { flush: true });
  await rename(`${path}.new`, path);
  const folder = await open(dirname(path));
  await folder.sync().finally(() => folder.close());
}

/** Decodes text as editors and spreadsheets save it: UTF-8, UTF-16 or Windows-1252, with any line ends. */
export function decodeText(bytes: Uint8Array): string {
  return decode(bytes).replace(/\r\n?/g, "\n");
}

function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  // Without a byte-order mark, UTF-16 still shows by the zero half of its first character.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    // Streaming avoids a shortcut in some Node.js releases that reads this encoding as Latin-1.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}

export function readTextFile(path: string, maxBytes: number): string {
  let bytes: Buffer | undefined;
  try {
    if (statSync(path).size <= maxBytes) bytes = readFileSync(path);
  } catch (error) {
    throw fileError(error, path);
  }
  if (!bytes)
    throw new UserError(`${path} is larger than ${maxBytes / 2 ** 20} MB. Is it the right file?`, "too-large");
  const text = decodeText(bytes);
  if (text.includes("\0")) throw new UserError(`${path} is not a text file. Save it as plain text, in UTF-8.`);
  return text;
}

/** Turns a system error into a message that names the cause and the fix. */
export function fileError(error: unknown, path: string): UserError {
  const causes: Record<string, string> = {
    ENOENT: "does not exist. Check the path.",
    EISDIR: "is a folder. Name a file.",
    ENOTDIR: "runs through a file where a folder should be. Check the path.",
    EACCES: "is closed to this user. Check its owner and permissions.",
    EROFS: "is on a read-only file system. Choose another place.",
    ENOSPC: "is on a full disk. Free some space.",
  };
  return new UserError(`${path} ${causes[systemCodeOf(error) ?? ""] ?? `cannot be used: ${messageOf(error)}`}`);
}
