import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Logger } from "pino";
import type { Config } from "#lib/config/schema/config";
import { messageOf, systemCodeOf } from "#lib/errors";
import { Authority } from "#lib/fleet/authority";
import { fleetSecretOf } from "#lib/fleet/secret";
import { runFolder } from "#lib/service/run-folder";
import { fileError } from "#lib/text-file";

const PROBE_BYTES = 256 * 1024;
const DISK_FAULTS = ["ENOSPC", "EDQUOT", "EROFS", "EIO"];
const MEMORY_FOLDER = "/dev/shm";
/** The account of a server that is no hub. */
const GLOBAL_ACCOUNT = "$G";

/**
 * Where nats-server keeps its settings and its store. On a disk that is full or read-only it gets a copy in
 * memory instead: a site must still raise alarms, even if it can remember nothing.
 */
export class NatsFolders {
  readonly settings: string;
  readonly #config: Config;
  readonly #log: Logger;
  readonly #onDisk: string;
  #inMemory: string | undefined;

  constructor(config: Config, log: Logger) {
    this.#config = config;
    this.#log = log;
    this.#onDisk = join(config.data, "nats");
    this.settings = this.#diskFault() ? this.#memory() : runFolder(config.data);
  }

  /** Ask before each start. */
  store(): string {
    const fault = this.#diskFault();
    const store = fault || this.#inMemory ? join(this.#memory(), "nats") : this.#onDisk;
    if (!existsSync(store)) {
      this.#log.error(
        `Cannot write to ${this.#onDisk}: ${fault}. Alarms still flow, but mend the disk and restart Vigia.`,
      );
      mkdirSync(store);
      if (existsSync(this.#onDisk)) cpSync(this.#onDisk, store, { recursive: true });
    }
    this.#adoptStreams(join(store, "jetstream"));
    return store;
  }

  release(): void {
    if (this.#inMemory) rmSync(this.#inMemory, { recursive: true, force: true });
  }

  /** Streams are filed by account, which changes when a centre begins or ceases to take sites. */
  #adoptStreams(folder: string): void {
    const config = this.#config;
    const account = config.centre?.leaves ? new Authority(fleetSecretOf(config)).centreAccount().id : GLOBAL_ACCOUNT;
    const earlier = existsSync(folder)
      ? readdirSync(folder).filter((name) => existsSync(join(folder, name, "streams")))
      : [];
    if (earlier.length === 1 && earlier[0] && !existsSync(join(folder, account)) && !config.centre?.cluster)
      renameSync(join(folder, earlier[0]), join(folder, account));
  }

  #diskFault(): string | undefined {
    const probe = join(this.#onDisk, "probe");
    try {
      mkdirSync(this.#onDisk, { recursive: true });
      try {
        writeFileSync(probe, Buffer.alloc(PROBE_BYTES));
      } finally {
        rmSync(probe, { force: true });
      }
      return undefined;
    } catch (error) {
      if (DISK_FAULTS.includes(systemCodeOf(error) ?? "")) return messageOf(error);
      throw fileError(error, this.#config.data);
    }
  }

  #memory(): string {
    this.#inMemory ??= mkdtempSync(join(existsSync(MEMORY_FOLDER) ? MEMORY_FOLDER : tmpdir(), "vigia-nats-"));
    return this.#inMemory;
  }
}
