import { createHash } from "node:crypto";
import { parseLine } from "#lib/evidence/hash-chain";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { fileError } from "#lib/platform/files";
import { membersOfTar } from "#lib/platform/tar";
import { showProgress } from "../terminal.ts";
import * as format from "./format.ts";

const MAX_SMALL_FILE_BYTES = 2 ** 20;

export type VerifiedBackup = {
  path: string;
  header: format.BackupHeader;
  counts: format.BackupCounts;
  keys: Map<string, Buffer>;
};

/** Verifies the whole backup against its hashes, before anything is restored from it. */
export async function verifyBackup(path: string): Promise<VerifiedBackup> {
  const damaged = (cause: string): UserError => new UserError(`${path} is damaged: ${cause}. Use another backup.`);
  const keys = new Map<string, Buffer>();
  let [header, counts]: [format.BackupHeader?, format.BackupCounts?] = [];
  let unlisted: string[] = [];
  let listedCount = 0;
  try {
    for await (const { path: name, content } of membersOfTar(path)) {
      const isSmall = !/^(database|footage)\//.test(name);
      const { sha256, bytes } = await digest(content, isSmall);
      header ??= headerOf(path, name, bytes);
      if (counts) throw damaged(`${name} follows its end`);
      if (name.startsWith("keys/")) keys.set(name, bytes);
      if (name === format.END) {
        counts = parseLine(bytes.toString(), format.trailer);
      } else if (format.SUMS_NAME.test(name)) {
        const listed = new Set(bytes.toString().split("\n"));
        const wrong = unlisted.find((line) => !listed.has(line));
        if (wrong) throw damaged(`${wrong.slice(sha256.length + 2)} does not match its hash`);
        listedCount += unlisted.length;
        unlisted = [];
        showProgress(`Checked ${listedCount} files`);
      } else {
        unlisted.push(`${sha256}  ${name}`);
      }
    }
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (/^E[A-Z]+$/.test(systemCodeOf(error) ?? "")) throw fileError(error, path);
    if (header) throw damaged(`it is cut short (${messageOf(error)})`);
  }
  if (!header) throw notABackup(path);
  if (counts?.files !== listedCount || unlisted.length > 0) throw damaged("it is cut short, or files are missing");
  return { path, header, counts, keys };
}

const notABackup = (path: string): UserError =>
  new UserError(`${path} is not a file that "vigia backup" wrote. If it is compressed or encrypted, unpack it first.`);

function headerOf(path: string, name: string, bytes: Buffer): format.BackupHeader {
  const text = bytes.toString();
  const header = name === format.HEADER && parseLine(text, format.header);
  if (header) return header;
  const isNewer = Number(/"version": *(\d+)/.exec(text)?.[1]) > format.BACKUP_VERSION;
  throw isNewer ? new UserError(`A newer Vigia wrote ${path}. Upgrade this one.`) : notABackup(path);
}

async function digest(
  content: AsyncIterable<Buffer> | undefined,
  keepsContent: boolean,
): Promise<{ sha256: string; bytes: Buffer }> {
  const hash = createHash("sha256");
  let bytes = Buffer.alloc(0);
  for await (const chunk of content ?? []) {
    hash.update(chunk);
    if (keepsContent && bytes.length < MAX_SMALL_FILE_BYTES) bytes = Buffer.concat([bytes, chunk]);
  }
  return { sha256: hash.digest("hex"), bytes };
}
