import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { readdir, stat } from "node:fs/promises";
import { basename, dirname, join, relative } from "node:path";
import { parseLine } from "#lib/evidence/hash-chain";
import { journalEntry, MAX_JOURNAL_BYTES, type VideoStream } from "#lib/evidence/journal";
import { JOURNAL, MANIFEST, RECEIPTS } from "#lib/evidence/manifest";
import { VIDEO_FILES } from "#lib/evidence/video";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { fileError } from "#lib/platform/files";
import { membersOfTar, type TarMember } from "#lib/platform/tar";
import type { VideoCheck } from "./verify-video.ts";

const MAX_FILES = 5_000_000;
const MAX_VIDEO_BYTES = 2 ** 30;
const MAX_CHAINS_BYTES = 2 ** 30;

/** Only the hash chains (journals, receipts and the manifest) keep their content in memory. */
export type BundleFile = { sha256: string; content?: Buffer; video?: VideoCheck };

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
    const membersOf = (await stat(path)).isDirectory() ? membersOfFolder : membersOfTar;
    for await (const member of membersOf(path)) {
      if (!member.content) {
        bundle.faults.push(`added: ${member.path} is not a plain file`);
        continue;
      }
      if (bundle.files.has(member.path)) bundle.faults.push(`added: a second ${member.path}`);
      const isChain = [JOURNAL, RECEIPTS, MANIFEST].includes(basename(member.path));
      const file = await digest(member.content, isChain ? MAX_JOURNAL_BYTES : 0);
      bundle.files.set(member.path, file);
      chainsBytes += file.content?.length ?? 0;
      if (bundle.files.size > MAX_FILES || chainsBytes > MAX_CHAINS_BYTES)
        throw new UserError(`${path} holds more than any export does. Is it the right file?`, "too-large");
    }
    if ([...bundle.files.keys()].some(streamOf)) await checkVideos(bundle, membersOf(path));
  } catch (error) {
    if (error instanceof UserError) throw error;
    if (systemCodeOf(error)?.startsWith("E")) throw fileError(error, path);
    if (bundle.files.size === 0)
      throw new UserError(`${path} is not a tar file. Give the evidence as exported; if it is compressed, unpack it.`);
    bundle.faults.push(`changed: the tar file is cut short or damaged (${messageOf(error)}). Download it again`);
  }
  return bundle;
}

const streamOf = (path: string): VideoStream | undefined =>
  (["main", "sub"] as const).find((stream) => basename(path) === VIDEO_FILES[stream]);

/** A second pass, since a journal may come after its video. Memory holds one video at a time. */
async function checkVideos({ files }: Bundle, members: AsyncIterable<TarMember>): Promise<void> {
  const { checkVideo } = await import("./verify-video.ts");
  for await (const { path, content } of members) {
    const [file, stream] = [files.get(path), streamOf(path)];
    if (!content) continue;
    const { sha256, content: bytes } = await digest(content, stream ? MAX_VIDEO_BYTES : 0);
    if (!file || !stream || !bytes || sha256 !== file.sha256) continue;
    // The journal's seals are checked later.
    const lines =
      files
        .get(join(dirname(path), JOURNAL))
        ?.content?.toString()
        .split("\n") ?? [];
    const entries = lines.map((line) => parseLine(line, journalEntry));
    file.video = await checkVideo(
      bytes,
      entries.flatMap((entry) => (entry?.type === "video" && entry.stream === stream ? entry : [])),
    );
  }
}

async function digest(content: AsyncIterable<Buffer>, maxKeptBytes: number): Promise<BundleFile> {
  const hash = createHash("sha256");
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of content) {
    hash.update(chunk);
    bytes += chunk.length;
    if (bytes <= maxKeptBytes) chunks.push(chunk);
  }
  return { sha256: hash.digest("hex"), content: maxKeptBytes > 0 ? Buffer.concat(chunks) : undefined };
}

async function* membersOfFolder(folder: string): AsyncGenerator<TarMember> {
  for (const entry of await readdir(folder, { recursive: true, withFileTypes: true })) {
    if (entry.isDirectory()) continue;
    const path = join(entry.parentPath, entry.name);
    yield { path: relative(folder, path), content: entry.isFile() ? createReadStream(path) : undefined };
  }
}
