import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Logger } from "pino";
import { messageOf, systemCodeOf } from "#lib/platform/errors";
import { replaceFile } from "#lib/platform/files";
import { type ShowRequest, StoredDisplay } from "#proto/display";

const FORMAT_VERSION = 1;

/** Stores what an operator last sent to a display, so that it is shown again after a restart. */
export class DisplayStore {
  readonly #path: string;
  readonly #log: Logger;

  constructor(dataFolder: string, display: string, log: Logger) {
    this.#path = join(dataFolder, "displays", `${display}.pb`);
    this.#log = log;
  }

  async load(): Promise<ShowRequest | undefined> {
    try {
      const { version, request } = StoredDisplay.decode(await readFile(this.#path));
      if (version !== FORMAT_VERSION) throw new Error(`its format is version ${version}`);
      return request;
    } catch (error) {
      if (systemCodeOf(error) !== "ENOENT") this.#log.warn(`Cannot read ${this.#path}: ${messageOf(error)}`);
      return undefined;
    }
  }

  /** If the disk is full, the picture is still shown, but is not restored after a restart. */
  async save(request: ShowRequest): Promise<void> {
    try {
      await replaceFile(this.#path, StoredDisplay.encode({ version: FORMAT_VERSION, request }).finish());
    } catch (error) {
      this.#log.warn(`Cannot save what the display shows, so a restart would lose it: ${messageOf(error)}`);
    }
  }
}
