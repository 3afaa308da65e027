import { createHash } from "node:crypto";
import { createWriteStream, existsSync } from "node:fs";
import { type FileHandle, open, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { gzipSync } from "node:zlib";
import type { Config } from "#lib/contracts/config/config";
import { fleetSecretFile, fleetSecretOf } from "#lib/credentials/secret";
import { type Engine, engineOf, openDatabase } from "#lib/platform/database/database";
import { ifMissing, realWrites } from "#lib/platform/durable-files";
import { systemCodeOf, UserError } from "#lib/platform/errors";
import { fileError } from "#lib/platform/files";
import { version } from "#lib/platform/package";
import { type TarFile, tarOf } from "#lib/platform/tar";
import { ArchiveAdmin, type RecordingFolder } from "#services/archive/admin";
import { storeLocationOf } from "#services/siore/admin";
import { showProgress } from "../terminal.ts";
import { appliedMigrationsOf, inSnapshot, pagesOf, type TableRow, tablesAt, type UntypedDatabase } from "./database.ts";
import * as format from "./format.ts";

const FILES_PER_BATCH = 1000;

export type BackupOptions = { file: string; config: Config; footage: format.BackupHeader["footage"] };

/** The write is atomic: the file appears under its name only once it is complete and synced. */
export async function writeBackup(source: BackupOptions, path: string): Promise<format.BackupCounts> {
  const counts = { files: 0, rows: 0, recordings: 0 };
  const temporary = `${path}.${process.pid}.part`;
  try {
    const files = withSums(filesOf(source, counts), counts);
    await pipeline(tarOf(files), createWriteStream(temporary, { mode: 0o600, flush: true }));
    await realWrites.rename(temporary, path);
    await realWrites.sync(dirname(path));
    return counts;
  } catch (error) {
    await realWrites.remove(temporary).catch(() => undefined);
    const { path: failed = temporary } = error as NodeJS.ErrnoException;
    throw /^E[A-Z]+$/.test(systemCodeOf(error) ?? "") ? fileError(error, failed === temporary ? path : failed) : error;
  }
}

const jsonFile = (name: string, value: object): TarFile => ({
  name,
  content: Buffer.from(`${JSON.stringify(value, undefined, 2)}\n`),
});

async function* withSums(files: AsyncIterable<TarFile>, counts: format.BackupCounts): AsyncGenerator<TarFile> {
  let lines: string[] = [];
  const batch = (): TarFile => ({
    name: format.sumsName(Math.ceil(counts.files / FILES_PER_BATCH)),
    content: Buffer.from(lines.join("")),
  });
  for await (const file of files) {
    const hash = createHash("sha256");
    if ("size" in file) {
      const hashed = async function* (): AsyncGenerator<Buffer> {
        for await (const chunk of file.content) {
          hash.update(chunk);
          yield chunk;
        }
      };
      yield { ...file, content: Readable.from(hashed()) };
    } else {
      hash.update(file.content);
      yield file;
    }
    lines.push(`${hash.digest("hex")}  ${file.name}\n`);
    if (++counts.files % FILES_PER_BATCH > 0) continue;
    yield batch();
    lines = [];
  }
  if (lines.length > 0) yield batch();
  yield jsonFile(format.END, counts);
}

async function* filesOf(
  { file, config, footage }: BackupOptions,
  counts: format.BackupCounts,
): AsyncGenerator<TarFile> {
  const location = storeLocationOf(config);
  if (!location.url && !existsSync(location.file))
    throw new UserError(`There is no database at ${location.file}. Is this the file that the centre runs from?`);
  const database = await openDatabase<Record<string, TableRow>>(location);
  try {
    const engine = engineOf(location);
    yield* inSnapshot(database, engine, (snapshot) => databaseFiles(snapshot, engine, footage, counts));
  } finally {
    await database.destroy();
  }

  yield { name: format.CONFIG, content: await readFile(file) };
  if (config.centre?.fleetSecret || existsSync(fleetSecretFile(config.data)))
    yield { name: format.FLEET_SECRET, content: Buffer.from(`${fleetSecretOf(config)}\n`) };
  const { certificate, key } = config.centre?.tls ?? {};
  if (certificate) yield { name: format.TLS_CERTIFICATE, content: await readFile(certificate) };
  if (key) yield { name: format.TLS_KEY, content: await readFile(key) };

  const archive = new ArchiveAdmin(config);
  const signingKey = await readFile(archive.signingKeyPath).catch(ifMissing);
  if (signingKey) yield { name: format.SIGNING_KEY, content: signingKey };
  else
    console.error(
      `Warning: there is no signing key in ${archive.folder}, so the backup has none. Is its disk mounted?`,
    );
  if (footage === "none") return;
  for await (const recording of archive.recordings(footage)) yield* footageFiles(recording, counts);
}

async function* databaseFiles(
  snapshot: UntypedDatabase,
  engine: Engine,
  footage: BackupOptions["footage"],
  counts: format.BackupCounts,
): AsyncGenerator<TarFile> {
  const migrations = await appliedMigrationsOf(snapshot, engine);
  const tables = await tablesAt(migrations);
  if (tables.length === 0)
    throw new UserError("The database has none of Vigia's tables. Has the centre ever run on it?");
  const createdAt = new Date().toISOString();
  const header: format.BackupHeader = {
    version: format.BACKUP_VERSION,
    vigia: version,
    createdAt,
    footage,
    migrations,
  };
  yield jsonFile(format.HEADER, header);
  for (const table of tables) {
    let page = 0;
    for await (const rows of pagesOf(snapshot, engine, table)) {
      const lines = rows.map((row) => `${JSON.stringify(row)}\n`).join("");
      yield { name: format.rowsName(table, ++page), content: gzipSync(lines) };
      counts.rows += rows.length;
      showProgress(`${counts.rows} rows`);
    }
  }
}

/** All of the files are opened first, so that a recording which expires meanwhile is still copied whole. */
async function* footageFiles({ day, id, path }: RecordingFolder, counts: format.BackupCounts): AsyncGenerator<TarFile> {
  const files = new Map<string, FileHandle>();
  try {
    for (const name of format.FOOTAGE_FILES) {
      const file = await open(join(path, name)).catch(ifMissing);
      if (file) files.set(name, file);
    }
    for (const [name, file] of files) {
      const { size, mtime } = await file.stat();
      const content = size > 0 ? file.createReadStream({ end: size - 1, autoClose: false }) : Readable.from([]);
      yield { name: `footage/${day}/${id}/${name}`, content, size, mtime };
    }
    if (files.size > 0) showProgress(`${++counts.recordings} recordings`);
  } finally {
    for (const file of files.values()) await file.close();
  }
}
