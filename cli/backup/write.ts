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
import { systemCodeOf, UserError } from "#lib/platform/errors";
import { fileError } from "#lib/platform/files";
import { version } from "#lib/platform/package";
import { type TarFile, tarOf } from "#lib/platform/tar";
import { folderOf, ifMissing, listPlaces, type Place } from "#services/archive/disk/layout";
import { keyPath } from "#services/archive/disk/signing-key";
import { realWrites } from "#services/archive/disk/writes";
import { readHold } from "#services/archive/footage/marks";
import { archiveSettingsOf } from "#services/archive/settings";
import { storeLocationOf } from "#services/siore/core/store/store";
import { showProgress } from "../terminal.ts";
import { type Database, inSnapshot, levelsOf, pagesOf, type Row, tablesAt } from "./database.ts";
import * as format from "./format.ts";

const FILES_PER_BATCH = 1000;

export type Source = { file: string; config: Config; footage: format.Header["footage"] };

/** The file appears under its name only once it is whole and on the disk. */
export async function writeBackup(source: Source, path: string): Promise<format.Counts> {
  const counts = { files: 0, rows: 0, recordings: 0 };
  const draft = `${path}.${process.pid}.part`;
  try {
    const files = withSums(filesOf(source, counts), counts);
    await pipeline(tarOf(files), createWriteStream(draft, { mode: 0o600, flush: true }));
    await realWrites.rename(draft, path);
    await realWrites.sync(dirname(path));
    return counts;
  } catch (error) {
    await realWrites.remove(draft).catch(() => undefined);
    const { path: failed = draft } = error as NodeJS.ErrnoException;
    throw /^E[A-Z]+$/.test(systemCodeOf(error) ?? "") ? fileError(error, failed === draft ? path : failed) : error;
  }
}

const jsonFile = (name: string, value: object): TarFile => ({
  name,
  content: Buffer.from(`${JSON.stringify(value, undefined, 2)}\n`),
});

async function* withSums(files: AsyncIterable<TarFile>, counts: format.Counts): AsyncGenerator<TarFile> {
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

async function* filesOf({ file, config, footage }: Source, counts: format.Counts): AsyncGenerator<TarFile> {
  const location = storeLocationOf(config);
  if (!location.url && !existsSync(location.file))
    throw new UserError(`There is no database at ${location.file}. Is this the file that the centre runs from?`);
  const database = await openDatabase<Record<string, Row>>(location);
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

  const { folder } = archiveSettingsOf(config);
  const signingKey = await readFile(keyPath(folder)).catch(ifMissing);
  if (signingKey) yield { name: format.SIGNING_KEY, content: signingKey };
  else console.error(`Warning: there is no signing key in ${folder}, so the backup has none. Is its disk mounted?`);
  if (footage === "none") return;
  for await (const place of listPlaces(folder)) {
    if (footage === "all" || (await readHold(folderOf(folder, place)))) yield* footageFiles(folder, place, counts);
  }
}

async function* databaseFiles(
  snapshot: Database,
  engine: Engine,
  footage: Source["footage"],
  counts: format.Counts,
): AsyncGenerator<TarFile> {
  const migrations = await levelsOf(snapshot, engine);
  const tables = await tablesAt(migrations);
  if (tables.length === 0)
    throw new UserError("The database has none of Vigia's tables. Has the centre ever run on it?");
  const createdAt = new Date().toISOString();
  const header: format.Header = { version: format.BACKUP_VERSION, vigia: version, createdAt, footage, migrations };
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

/** All are opened first, so that a recording which expires meanwhile is still whole. */
async function* footageFiles(root: string, place: Place, counts: format.Counts): AsyncGenerator<TarFile> {
  const files = new Map<string, FileHandle>();
  try {
    for (const name of format.FOOTAGE_FILES) {
      const file = await open(join(folderOf(root, place), name)).catch(ifMissing);
      if (file) files.set(name, file);
    }
    for (const [name, file] of files) {
      const { size, mtime } = await file.stat();
      const content = size > 0 ? file.createReadStream({ end: size - 1, autoClose: false }) : Readable.from([]);
      yield { name: `footage/${place.day}/${place.id}/${name}`, content, size, mtime };
    }
    if (files.size > 0) showProgress(`${++counts.recordings} recordings`);
  } finally {
    for (const file of files.values()) await file.close();
  }
}
