import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { basename, join, relative } from "node:path";
import { MAX_JOURNAL_BYTES } from "#lib/evidence/journal";
import { JOURNAL, MANIFEST, RECEIPTS } from "#lib/evidence/manifest";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { fileError } from "#lib/platform/files";
import { membersOfTar, type TarMember } from "#lib/platform/tar";

const MAX_FILES = 5_000_000;
const MAX_CHAINS_BYTES = 2 ** 30;

/** Only the hash chains (journals, receipts and the manifest) keep their content in memory. */
export type BundleFile = { sha256: string; content?: Buffer };

export type Bundle = {
  files: Map<string, BundleFile>;
  /** What is wrong with the container itself. */
  faults: string[];
};

/** Hashes every file of a tar file, or of the folder that it was unpacked into. Nothing is written. */
export async function readBundle(path: string): Promise<Bundle> {
  const bundle: Bundle = { files: new Map(), faults: [] };
  let chainsBytes = 0;
  try {
    for await (const member of (await stat(path)).isDirectory() ? membersOfFolder(path) : membersOfTar(path)) {
      if (!member.content) {
        bundle.faults.push(`added: ${member.path} is not a plain file`);
        continue;
      }
      if (bundle.files.has(member.path)) bundle.faults.push(`added: a second ${member.path}`);
      const file = await digest(member.content, [JOURNAL, RECEIPTS, MANIFEST].includes(basename(member.path)));
      bundle.files.set(member.path, file);
      chainsBytes += file.content?.length ?? 0;
      if (bundle.files.size > MAX_FILES || chainsBytes > MAX_CHAINS_BYTES)
        throw new UserError(`${path} holds more than any export does. Is it the right file?`, "too-large");
    }
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (systemCodeOf(error)?.startsWith("E")) throw fileError(error, path);
    if (bundle.files.size === 0)
      throw new UserError(`${path} is not a tar file. Give the evidence as exported; if it is compressed, unpack it.`);
    bundle.faults.push(`changed: the tar file is cut short or damaged (${messageOf(error)}). Download it again`);
  }
  return bundle;
}

async function digest(content: AsyncIterable<Buffer>, isChain: boolean): Promise<BundleFile> {
  const hash = createHash("sha256");
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of content) {
    hash.update(chunk);
    bytes += chunk.length;
    if (isChain && bytes <= MAX_JOURNAL_BYTES) chunks.push(chunk);
  }
  return { sha256: hash.digest("hex"), content: isChain ? Buffer.concat(chunks) : undefined };
}

async function* membersOfFolder(folder: string): AsyncGenerator<TarMember> {
  for (const entry of await readdir(folder, { recursive: true, withFileTypes: true })) {
    if (entry.isDirectory()) continue;
    const path = join(entry.parentPath, entry.name);
    yield { path: relative(folder, path), content: entry.isFile() ? createReadStream(path) : undefined };
  }
}
