import { createPrivateKey, randomUUID } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { parseLine } from "#lib/evidence/hash-chain";
import { type Signer, signerOf } from "#lib/evidence/keys";
import { type DiskWrites, realWrites, replaceAtomically } from "#lib/platform/durable-files";
import { monotonicMs } from "#lib/platform/time";
import { markersFolder, recordingsFolder } from "./layout.ts";
import { keyPath, newKeyPem, readSigner } from "./signing-key.ts";

export const LABEL_INTERVAL_MS = 30_000;

/** The disk label, stored in disk.json. */
const label = z.object({ version: z.literal(1), id: z.string(), odometerMs: z.number() });
const labelPath = (folder: string): string => join(folder, "disk.json");

/** The footage folder, with its id, signing key and odometer. Opening writes nothing, so a broken disk still opens. */
export class Disk {
  readonly folder: string;
  readonly writes: DiskWrites;
  readonly id: string;
  signer: Signer;
  /** Why the stored key cannot be used. Recording goes on under a key that lasts as long as the process. */
  keyFault: string | undefined;
  #unsavedKeyPem: string | undefined;
  readonly #odometerOriginMs: number;

  static async open(folder: string, writes = realWrites): Promise<Disk> {
    const text = await readFile(labelPath(folder), "utf8").catch(() => "");
    const disk = new Disk(folder, writes, parseLine(text, label));
    await disk.#adoptStoredKey();
    return disk;
  }

  private constructor(folder: string, writes: DiskWrites, stored: z.output<typeof label> | undefined) {
    this.folder = folder;
    this.writes = writes;
    this.id = stored?.id ?? randomUUID();
    // A new odometer starts at the present date, which puts it ahead of one that was lost.
    this.#odometerOriginMs = (stored?.odometerMs ?? Date.now()) - monotonicMs();
    this.#unsavedKeyPem = newKeyPem();
    this.signer = signerOf(createPrivateKey(this.#unsavedKeyPem));
  }

  /** The odometer is the archive's cumulative uptime on this disk. Setting the wall clock does not move it. */
  odometerMs(): number {
    return Math.round(this.#odometerOriginMs + monotonicMs());
  }

  /**
   * This doubles as the disk's write probe. The odometer is saved ahead of its value, so a crash cannot turn it back.
   */
  async saveLabel(aheadMs = LABEL_INTERVAL_MS + 5000): Promise<void> {
    const { folder, writes, id } = this;
    await writes.makeFolder(recordingsFolder(folder));
    await writes.makeFolder(markersFolder(folder));
    if (this.#unsavedKeyPem) await this.#adoptStoredKey();
    if (this.#unsavedKeyPem && !this.keyFault) {
      await replaceAtomically(writes, keyPath(folder), this.#unsavedKeyPem);
      // Another process on the same folder may have written its own key just now.
      await this.#adoptStoredKey();
    }
    const odometerMs = this.odometerMs() + aheadMs;
    await replaceAtomically(writes, labelPath(folder), JSON.stringify({ version: 1, id, odometerMs }));
  }

  async #adoptStoredKey(): Promise<void> {
    this.keyFault = undefined;
    const stored = await readSigner(this.folder).catch((error: Error) => {
      this.keyFault = error.message;
    });
    if (!stored) return;
    this.signer = stored;
    this.#unsavedKeyPem = undefined;
  }
}
