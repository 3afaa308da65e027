import { createPrivateKey, randomUUID } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { parseLine } from "#lib/evidence/chain";
import { type Signer, signerOf } from "#lib/evidence/keys";
import { monotonicMs } from "#lib/platform/time";
import { markersFolder, recordingsFolder } from "./layout.ts";
import { keyPath, newKeyPem, readSigner } from "./signing-key.ts";
import { realWrites, replaceFile, type Writes } from "./writes.ts";

export const LABEL_INTERVAL_MS = 30_000;

const label = z.object({ version: z.literal(1), id: z.string(), odometerMs: z.number() });
const labelPath = (folder: string): string => join(folder, "disk.json");

/** The footage folder, with its id, key and odometer. Opening it writes nothing, so it opens however broken. */
export class Disk {
  readonly folder: string;
  readonly writes: Writes;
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

  private constructor(folder: string, writes: Writes, stored: z.output<typeof label> | undefined) {
    this.folder = folder;
    this.writes = writes;
    this.id = stored?.id ?? randomUUID();
    // Starting at the date puts a new odometer ahead of one that was lost.
    this.#odometerOriginMs = (stored?.odometerMs ?? Date.now()) - monotonicMs();
    this.#unsavedKeyPem = newKeyPem();
    this.signer = signerOf(createPrivateKey(this.#unsavedKeyPem));
  }

  /** Counts the time that the archive has run on this disk. No change to the clock moves it. */
  odometerMs(): number {
    return Math.round(this.#odometerOriginMs + monotonicMs());
  }

  /** Also the test of whether the disk takes writes. The reading is saved ahead, so a crash cannot turn it back. */
  async saveLabel(aheadMs = LABEL_INTERVAL_MS + 5000): Promise<void> {
    const { folder, writes, id } = this;
    await writes.makeFolder(recordingsFolder(folder));
    await writes.makeFolder(markersFolder(folder));
    if (this.#unsavedKeyPem) await this.#adoptStoredKey();
    if (this.#unsavedKeyPem && !this.keyFault) {
      await replaceFile(writes, keyPath(folder), this.#unsavedKeyPem);
      // A replica that shares the folder may have written its own just now.
      await this.#adoptStoredKey();
    }
    const odometerMs = this.odometerMs() + aheadMs;
    await replaceFile(writes, labelPath(folder), JSON.stringify({ version: 1, id, odometerMs }));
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
