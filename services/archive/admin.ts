// What the command line may do to an archive, with or without its service running. The index is imported lazily, so
// a command that only needs the key or the files does not load a database.
import { createWriteStream, existsSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import type { Config } from "#lib/contracts/config/config";
import type { PublicKey } from "#lib/evidence/keys";
import { isCorruption } from "#lib/platform/database/corruption";
import type { DatabaseLocation } from "#lib/platform/database/database";
import { realWrites } from "#lib/platform/durable-files";
import { UserError } from "#lib/platform/errors";
import { folderOf, listRecordings, type RecordingRef, recordingsFolder, syncNewFolder } from "./disk/layout.ts";
import { keyPath, readSigner } from "./disk/signing-key.ts";
import { readHold } from "./footage/sidecars.ts";
import type { CheckOptions } from "./index/check.ts";
import { archiveSettingsOf } from "./settings.ts";

export { pictureOf } from "./footage/frame-file.ts";
export type { IndexFinding } from "./index/check.ts";
export type RecordingFolder = RecordingRef & { path: string };
export type RecordingFile = RecordingRef & { name: string; content: AsyncIterable<Buffer> };

export class ArchiveAdmin {
  readonly folder: string;
  readonly signingKeyPath: string;
  readonly #index: DatabaseLocation;

  constructor(config: Config) {
    const { folder, index } = archiveSettingsOf(config);
    this.folder = folder;
    this.signingKeyPath = keyPath(folder);
    this.#index = index;
  }

  /** Returns undefined if the archive has never run. */
  async publicKey(): Promise<PublicKey | undefined> {
    return (await readSigner(this.folder))?.publicKey;
  }

  /** Lists recordings from the disk alone, oldest day first. */
  async *recordings(which: "all" | "held"): AsyncGenerator<RecordingFolder> {
    for await (const ref of listRecordings(this.folder)) {
      const path = folderOf(this.folder, ref);
      if (which === "all" || (await readHold(path))) yield { ...ref, path };
    }
  }

  /** Compares the index with the disk, and returns how many recordings it read. It is safe while the service runs. */
  async check(options: CheckOptions, report: (message: string) => void): Promise<number> {
    // An unmounted disk must not look like one whose footage is all gone.
    if (!existsSync(recordingsFolder(this.folder)))
      throw new UserError(`There is no archive in ${this.folder}. Is its disk mounted, and has Vigia run here?`);
    const { Disk } = await import("./disk/disk.ts");
    const { checkIndex } = await import("./index/check.ts");
    const { setIndexAside } = await import("./index/open-index.ts");
    const { RecordingIndex } = await import("./index/recording-index.ts");

    const disk = await Disk.open(this.folder);
    const run = async (): Promise<number> => {
      const index = await RecordingIndex.open(this.#index);
      return checkIndex(disk, index, options).finally(() => index.close());
    };
    return run().catch(async (error: unknown) => {
      if (this.#index.url || !isCorruption(error)) throw error;
      if (!options.repairs) throw new UserError(`The index ${this.#index.file} is damaged. Rebuild it with --repair.`);
      report(await setIndexAside(this.#index));
      return run();
    });
  }

  /** Makes the service rebuild its index at its next start. Call it before `restore`, with the service stopped. */
  async invalidateIndex(report: (message: string) => void): Promise<void> {
    const { openOrRecreateIndex } = await import("./index/open-index.ts");
    const index = await openOrRecreateIndex(this.#index, report);
    await index.updateSummary({ disk_id: "" }).finally(() => index.close());
  }

  /**
   * Adds recordings to the disk, each atomically. The files of one recording must come together, with validated names.
   * A recording that is on the disk stays as it is, since it can only have grown since it was backed up.
   */
  async restore(files: AsyncIterable<RecordingFile>, onProgress: (recordings: number) => void): Promise<void> {
    let [unfinished, count]: [string | undefined, number] = [undefined, 0];
    const finish = async (): Promise<void> => {
      if (!unfinished) return;
      await realWrites.rename(`${unfinished}.new`, unfinished);
      await syncNewFolder(realWrites, unfinished);
      onProgress(++count);
    };
    for await (const file of files) {
      const folder = folderOf(this.folder, file);
      if (existsSync(folder)) continue;
      if (folder !== unfinished) await finish();
      unfinished = folder;
      await realWrites.makeFolder(`${folder}.new`);
      await pipeline(file.content, createWriteStream(join(`${folder}.new`, file.name), { mode: 0o600, flush: true }));
    }
    await finish();
  }
}
