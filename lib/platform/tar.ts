import { createReadStream } from "node:fs";
import { posix } from "node:path";
import type { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { extract, pack } from "tar-stream";

const CHUNK_BYTES = 128 * 1024;
/** Past this, a tar header has no room for the time. */
const MAX_MTIME_MS = 2 ** 31 * 1000;

export type TarFile = { name: string; mtime?: Date } & ({ content: Buffer } | { content: Readable; size: number });

/**
 * Streams a tar file. It reads each file only when the consumer is ready for it (backpressure), and joins small files
 * into chunks that are worth sending.
 */
export async function* tarOf(files: AsyncIterable<TarFile>): AsyncGenerator<Buffer> {
  const tar = pack();
  const fill = async (): Promise<void> => {
    for await (const file of files) {
      const { name, mtime } = file;
      const header = { name, mtime: Number(mtime) < MAX_MTIME_MS ? mtime : new Date() };
      if ("size" in file) await pipeline(file.content, tar.entry({ ...header, size: file.size }));
      else await pipeline([file.content], tar.entry({ ...header, size: file.content.length }));
    }
    tar.finalize();
  };
  fill().catch((error: Error) => tar.destroy(error));

  let chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of tar as AsyncIterable<Buffer>) {
    chunks.push(chunk);
    bytes += chunk.length;
    if (bytes < CHUNK_BYTES) continue;
    yield Buffer.concat(chunks);
    [chunks, bytes] = [[], 0];
  }
  yield Buffer.concat(chunks);
}

/** Only a plain file has content. */
export type TarMember = { path: string; content?: AsyncIterable<Buffer> };

/** Reads a tar file. Folders are skipped, and so is content that the caller leaves unread. */
export async function* membersOfTar(path: string): AsyncGenerator<TarMember> {
  const tar = extract();
  const file = createReadStream(path).on("error", (error) => tar.destroy(error));
  file.pipe(tar);
  try {
    for await (const entry of tar) {
      const { name, type } = entry.header;
      if (type !== "directory")
        yield { path: posix.normalize(name), content: type === "file" ? (entry as AsyncIterable<Buffer>) : undefined };
      entry.resume();
    }
  } finally {
    file.destroy();
  }
}
