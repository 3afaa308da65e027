import { mkdir, open, rename, writeFile } from "node:fs/promises";
import { dirname } from "node:path";

/** A crash or a power cut leaves the old content or the new. For a file with one writer, one call at a time. */
export async function replaceFile(path: string, content: string | Uint8Array): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await writeFile(`${path}.new`, content, { flush: true });
  await rename(`${path}.new`, path);
  const folder = await open(dirname(path));
  await folder.sync().finally(() => folder.close());
}
