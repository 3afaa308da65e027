import { existsSync, readFileSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { gunzipSync } from "node:zlib";
import type { Config } from "#lib/contracts/config/config";
import { fleetSecretFile } from "#lib/credentials/secret";
import { isCorruption } from "#lib/platform/database/corruption";
import { engineOf, openDatabase } from "#lib/platform/database/database";
import { realWrites, replaceAtomically } from "#lib/platform/durable-files";
import { UserError } from "#lib/platform/errors";
import { membersOfTar } from "#lib/platform/tar";
import { ArchiveAdmin, type RecordingFile } from "#services/archive/admin";
import { storeLocationOf } from "#services/siore/admin";
import { showProgress } from "../terminal.ts";
import {
  advanceSequence,
  appliedMigrationsOf,
  replaceTables,
  type TablePage,
  type TableRow,
  tablesAt,
  type UntypedDatabase,
} from "./database.ts";
import * as format from "./format.ts";
import type { VerifiedBackup } from "./read.ts";
import { requireNoLeader, requireStoppedHere } from "./stopped.ts";
import { writeBackup } from "./write.ts";

/** Alarms raised since the backup are in tickets and traps by their ids, so no new alarm may get one of those. */
export const ALARM_ID_GAP = 1_000_000;

export type RestoreOptions = { file: string; config: Config; replaces: boolean; print: (line: string) => void };

/** Every step is idempotent, so an interrupted restore is finished by running it again. */
export async function restoreBackup(backup: VerifiedBackup, target: RestoreOptions): Promise<void> {
  const { config, replaces } = target;
  const location = storeLocationOf(config);
  await tablesAt(backup.header.migrations);
  await requireStoppedHere(config);
  const keys = keysToWrite(backup, config);
  const suffix = `before-restore-${Date.now()}`;

  const isInUse = location.url ? await withDatabase(config, hasTables) : existsSync(location.file);
  const taken = [...(isInUse ? ["a database"] : []), ...[...keys.keys()].filter((path) => existsSync(path))];
  if (taken.length > 0 && !replaces)
    throw new UserError(
      `This centre already has ${taken.join(" and ")}. Add --force to replace it; a copy is kept.`,
      "conflict",
    );
  if (isInUse) await saveExistingDatabase(target, suffix);

  for (const [path, text] of keys) {
    if (existsSync(path)) setAside(path, suffix, target);
    await realWrites.makeFolder(dirname(path));
    await replaceAtomically(realWrites, path, text);
  }
  const engine = engineOf(location);
  await withDatabase(config, (database) =>
    database.transaction().execute(async (transaction) => {
      await replaceTables(transaction, engine, backup.header.migrations, pagesIn(backup));
      await advanceSequence(transaction, engine, "alarms", ALARM_ID_GAP);
    }),
  );
  if (backup.counts.recordings === 0) return;
  const archive = new ArchiveAdmin(config);
  await archive.invalidateIndex(target.print);
  await archive.restore(footageIn(backup), (count) => showProgress(`Restored ${count} recordings`));
}

async function withDatabase<T>(config: Config, work: (database: UntypedDatabase) => Promise<T>): Promise<T> {
  const database = await openDatabase<Record<string, TableRow>>(storeLocationOf(config));
  return work(database).finally(() => database.destroy());
}

async function hasTables(database: UntypedDatabase): Promise<boolean> {
  const applied = await appliedMigrationsOf(database, "postgres");
  await requireNoLeader(database);
  return Object.keys(applied).length > 0;
}

/** Returns the keys' contents by path. An existing TLS certificate stays, since it may be newer than the backup's. */
function keysToWrite({ keys }: VerifiedBackup, config: Config): Map<string, string> {
  const { fleetSecret, tls } = config.centre ?? {};
  if (fleetSecret && (keys.get(format.FLEET_SECRET)?.toString().trim() ?? fleetSecret) !== fleetSecret)
    throw new UserError(
      `centre.fleetSecret is not the backup's, so no site could connect. Remove the key, or set it to ${format.FLEET_SECRET} from the backup.`,
    );
  const missingTls = tls && !existsSync(tls.certificate) && !existsSync(tls.key) ? tls : undefined;
  const paths = {
    [format.FLEET_SECRET]: fleetSecret ? undefined : fleetSecretFile(config.data),
    [format.SIGNING_KEY]: new ArchiveAdmin(config).signingKeyPath,
    [format.TLS_CERTIFICATE]: missingTls?.certificate,
    [format.TLS_KEY]: missingTls?.key,
  };
  const wanted = new Map<string, string>();
  for (const [name, path] of Object.entries(paths)) {
    const text = keys.get(name)?.toString();
    if (path && text && !(existsSync(path) && readFileSync(path, "utf8").trim() === text.trim()))
      wanted.set(path, text);
  }
  return wanted;
}

function setAside(path: string, suffix: string, { print }: RestoreOptions): void {
  renameSync(path, `${path}.${suffix}`);
  print(`Kept ${path} as ${path}.${suffix}`);
}

/** Saves the present database as a backup that can be restored or, if it is too damaged for that, renames its files. */
async function saveExistingDatabase(target: RestoreOptions, suffix: string): Promise<void> {
  const { file, config, print } = target;
  const location = storeLocationOf(config);
  const path = join(config.data, `${suffix}.tar`);
  try {
    await realWrites.makeFolder(config.data);
    await writeBackup({ file, config: withoutTls(config), footage: "none" }, path);
    print(`Kept the present database as the backup ${path}`);
  } catch (error) {
    if (location.url || !(isCorruption(error) || error instanceof UserError)) throw error;
    for (const part of ["", "-wal", "-shm"].map((end) => location.file + end))
      if (existsSync(part)) setAside(part, suffix, target);
  }
}

const withoutTls = (config: Config): Config => ({
  ...config,
  centre: config.centre && { ...config.centre, tls: undefined },
});

async function* pagesIn({ path }: VerifiedBackup): AsyncGenerator<TablePage> {
  let count = 0;
  for await (const { path: name, content } of membersOfTar(path)) {
    if (name === format.CONFIG) return;
    const [, table] = format.ROWS_NAME.exec(name) ?? [];
    if (!table || !content) continue;
    const lines = gunzipSync(await buffer(content))
      .toString()
      .split("\n")
      .slice(0, -1);
    yield { table, rows: lines.map((line) => JSON.parse(line)) };
    count += lines.length;
    showProgress(`Restored ${count} rows`);
  }
}

async function* footageIn({ path }: VerifiedBackup): AsyncGenerator<RecordingFile> {
  for await (const { path: member, content } of membersOfTar(path)) {
    const [, day, id, name] = format.FOOTAGE_NAME.exec(member) ?? [];
    if (day && id && name && content) yield { day, id, name, content };
  }
}
