import {
  closeSync,
  cpSync,
  existsSync,
  fsyncSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import type { Logger } from "pino";
import type { Config } from "#lib/contracts/config/config";
import { CredentialIssuer } from "#lib/credentials/issuer";
import { fleetSecretOf } from "#lib/credentials/secret";
import { messageOf } from "#lib/platform/errors";
import { fileError } from "#lib/platform/files";
import { runFolder } from "#lib/platform/service/run-folder";
import { type DiskState, type ProbeOptions, probeDisk } from "#lib/site/disk-probe";
import { type Recovery, RecoveryFile } from "./recovery-file.ts";

const MEMORY_ROOT = existsSync("/dev/shm") ? "/dev/shm" : tmpdir();
/** What nats-server keeps in its store. */
const STORE_PARTS = ["jetstream", "accounts"];
/** Free space needed beyond the store's size, so that the disk is not full again as soon as the store is back. */
const HEADROOM_BYTES = 2 ** 20;
/** The account of a server that is no hub. */
const GLOBAL_ACCOUNT = "$G";

/**
 * Decides where nats-server keeps its configuration file and its JetStream store. While the disk is full or read-only,
 * the store fails over to a copy in memory (tmpfs), since a site must still raise alarms. It fails back once the disk
 * has room. It moves only between two runs of the server.
 */
export class NatsStorage {
  readonly configFolder: string;
  readonly #config: Config;
  readonly #log: Logger;
  readonly #onDisk: string;
  readonly #recoveryFile: RecoveryFile;
  readonly #isConfigInMemory: boolean;
  #inMemory: string | undefined;
  #lostSettings: Recovery["settings"] | undefined;

  constructor(config: Config, log: Logger) {
    this.#config = config;
    this.#log = log;
    this.#onDisk = join(config.data, "nats");
    this.#recoveryFile = new RecoveryFile(join(this.#onDisk, "recovery"));
    this.#isConfigInMemory = this.diskFault() !== undefined;
    this.configFolder = this.#isConfigInMemory ? newMemoryFolder() : runFolder(config.data);

    const recovery = this.#recoveryFile.read();
    if (recovery && isOwnFolder(join(MEMORY_ROOT, recovery.memoryFolder)))
      this.#inMemory = join(MEMORY_ROOT, recovery.memoryFolder);
    else this.#lostSettings = recovery?.settings;
  }

  get isInMemory(): boolean {
    return this.#inMemory !== undefined;
  }

  /** Settings saved from a store in memory that a reboot has lost. They stay until `saveSettings` is next called. */
  get lostSettings(): Recovery["settings"] | undefined {
    return this.#lostSettings;
  }

  diskFault(options?: ProbeOptions): string | undefined {
    return this.#probe(options).fault;
  }

  /** Whether the store is in memory, and could go back. */
  canReturn(): boolean {
    if (!this.#inMemory) return false;
    const disk = this.#probe();
    return disk.fault === undefined && disk.freeBytes > sizeOf(this.#inMemory) + HEADROOM_BYTES;
  }

  /** Returns the store's folder, after moving it if need be. Call it before each start of the server. */
  store(): string {
    if (this.#inMemory) {
      if (this.canReturn()) this.#moveToDisk(this.#inMemory);
    } else {
      const fault = this.diskFault();
      if (fault) this.#moveToMemory(fault);
      else if (!this.#lostSettings) this.#resetRecoveryFile();
    }
    const store = this.#inMemory ?? this.#onDisk;
    this.#moveStreamsToAccount(join(store, "jetstream"));
    return store;
  }

  /** Saves the current settings to the recovery file if the store is in memory, so that they survive a power cut. */
  saveSettings(settings: Recovery["settings"]): void {
    this.#lostSettings = undefined;
    if (this.#inMemory) this.#recoveryFile.write({ memoryFolder: basename(this.#inMemory), settings });
    else this.#resetRecoveryFile();
  }

  /** Call once the server has stopped. A store that cannot go back stays for the next start, if that will find it. */
  release(): void {
    if (this.#isConfigInMemory) rmSync(this.configFolder, { recursive: true, force: true });
    if (this.#inMemory && this.canReturn()) this.#moveToDisk(this.#inMemory);
    if (this.#inMemory && this.#recoveryFile.read()?.memoryFolder !== basename(this.#inMemory))
      rmSync(this.#inMemory, { recursive: true, force: true });
    this.#inMemory = undefined;
  }

  #moveToMemory(fault: string): void {
    this.#log.error(`The disk of ${this.#onDisk} is ${fault}. Alarms still flow, from memory, until it is mended.`);
    const folder = newMemoryFolder();
    try {
      copyStore(this.#onDisk, folder);
    } catch (error) {
      this.#log.warn(`Leaving behind what the detector remembers: ${messageOf(error)}`);
      for (const part of STORE_PARTS) rmSync(join(folder, part), { recursive: true, force: true });
      try {
        copyStore(this.#onDisk, folder, (path) => !basename(path).startsWith("KV_detector_"));
      } catch (retryError) {
        this.#log.error(`Going on with what could be copied of the store: ${messageOf(retryError)}`);
      }
    }
    this.#inMemory = folder;
  }

  /** The copy is whole and synced before the old store goes, and the recovery file is emptied last. */
  #moveToDisk(inMemory: string): void {
    const incoming = join(this.#onDisk, "incoming");
    try {
      try {
        rmSync(incoming, { recursive: true, force: true });
        mkdirSync(incoming);
        copyStore(inMemory, incoming);
        for (const path of pathsIn(incoming)) sync(path);
        for (const part of readdirSync(incoming)) {
          rmSync(join(this.#onDisk, part), { recursive: true, force: true });
          renameSync(join(incoming, part), join(this.#onDisk, part));
        }
        sync(this.#onDisk);
      } finally {
        rmSync(incoming, { recursive: true, force: true });
      }
    } catch (error) {
      this.#log.warn(`The store stays in memory for now: ${messageOf(error)}`);
      return;
    }
    if (!this.#lostSettings) this.#resetRecoveryFile();
    rmSync(inMemory, { recursive: true, force: true });
    this.#inMemory = undefined;
    this.#log.info(`The store is back in ${this.#onDisk}`);
  }

  #resetRecoveryFile(): void {
    try {
      if (this.#config.site) this.#recoveryFile.reset();
    } catch (error) {
      this.#log.warn(`Could not set room aside for the settings: ${messageOf(error)}`);
    }
  }

  /** Streams are filed by account, which changes when a centre begins or ceases to take sites. */
  #moveStreamsToAccount(folder: string): void {
    const config = this.#config;
    const account = config.centre?.leaves
      ? new CredentialIssuer(fleetSecretOf(config)).centreAccount().id
      : GLOBAL_ACCOUNT;
    const earlier = existsSync(folder)
      ? readdirSync(folder).filter((name) => existsSync(join(folder, name, "streams")))
      : [];
    if (earlier.length === 1 && earlier[0] && !existsSync(join(folder, account)) && !config.centre?.cluster)
      renameSync(join(folder, earlier[0]), join(folder, account));
  }

  #probe(options?: ProbeOptions): DiskState {
    try {
      return probeDisk(this.#onDisk, options);
    } catch (error) {
      throw fileError(error, this.#config.data);
    }
  }
}

const newMemoryFolder = (): string => mkdtempSync(join(MEMORY_ROOT, "vigia-nats-"));

/** Any user can create a folder in shared memory, under a name that a reboot has freed. */
function isOwnFolder(path: string): boolean {
  const found = lstatSync(path, { throwIfNoEntry: false });
  return found?.isDirectory() === true && found.uid === process.getuid?.();
}

function copyStore(from: string, to: string, filter: (path: string) => boolean = () => true): void {
  for (const part of STORE_PARTS) {
    if (existsSync(join(from, part))) cpSync(join(from, part), join(to, part), { recursive: true, filter });
  }
}

const pathsIn = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name));

/** Each file takes at least a block. A running server may remove one meanwhile. */
const sizeOf = (folder: string): number =>
  pathsIn(folder).reduce((sum, path) => sum + 4096 + (lstatSync(path, { throwIfNoEntry: false })?.size ?? 0), 0);

function sync(path: string): void {
  const file = openSync(path, "r");
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}
