import { createHash } from "node:crypto";
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { z } from "zod";

const FORMAT_VERSION = 1;
/** Room for the settings of some hundreds of cameras. */
export const RECOVERY_FILE_BYTES = 256 * 1024;

const recovery = z.object({
  version: z.literal(FORMAT_VERSION),
  /** The name of the store's folder in memory, which outlives the process but not the machine. */
  memoryFolder: z.string().regex(/^[\w-]+$/),
  /** The settings bucket, with its values in base64. */
  settings: z.record(z.string(), z.string()),
});

export type Recovery = Omit<z.output<typeof recovery>, "version">;

const sha256 = (text: string): string => createHash("sha256").update(text).digest("hex");

/**
 * Holds what must survive a restart while the store is in memory. The file is preallocated and overwritten in place,
 * which a full disk allows unless it is copy-on-write. Its first line is a checksum of its second, to detect torn
 * writes.
 */
export class RecoveryFile {
  readonly #path: string;

  constructor(path: string) {
    this.#path = path;
  }

  read(): Recovery | undefined {
    try {
      const [sum, text = ""] = readFileSync(this.#path, "utf8").split("\n", 2);
      return sum === sha256(text) ? recovery.parse(JSON.parse(text)) : undefined;
    } catch {
      return undefined;
    }
  }

  write(content: Recovery): void {
    const text = JSON.stringify({ version: FORMAT_VERSION, ...content });
    writeFileSync(this.#path, `${sha256(text)}\n${text}\n`, { flag: "r+", flush: true });
  }

  /** Leaves it empty and of its full size. Call while the disk has room. */
  reset(): void {
    if (statSync(this.#path, { throwIfNoEntry: false })?.size === RECOVERY_FILE_BYTES && !this.read()) return;
    writeFileSync(this.#path, Buffer.alloc(RECOVERY_FILE_BYTES, "\n"), { mode: 0o600, flush: true });
  }
}
