import { createWriteStream, existsSync, readFileSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { gunzipSync } from "node:zlib";
import type { Config } from "#lib/contracts/config/config";
import { fleetSecretFile } from "#lib/credentials/secret";
import { engineOf, openDatabase } from "#lib/platform/database/database";
import { UserError } from "#lib/platform/errors";
import { membersOfTar } from "#lib/platform/tar";
import { folderOf } from "#services/archive/disk/layout";
import { keyPath } from "#services/archive/disk/signing-key";
import { realWrites, replaceFile, syncNewFolder } from "#services/archive/disk/writes";
import { isCorruption, openOrRecreateIndex } from "#services/archive/index/open-index";
import { archiveSettingsOf } from "#services/archive/settings";
import { storeLocationOf } from "#services/siore/core/store/store";
import { showProgress } from "../terminal.ts";
import { type Database, levelsOf, numberFrom, type Page, type Row, replaceTables, tablesAt } from "./database.ts";
import * as format from "./format.ts";
import type { Backup } from "./read.ts";
import { requireNoLeader, requireStoppedHere } from "./stopped.ts";
import { writeBackup } from "./write.ts";

/** Alarms raised since the backup are in tickets and traps by their ids, so no new alarm may get one of those. */
export const ALARM_ID_GAP = 1_000_000;

export type Target = { file: string; config: Config; replaces: boolean; say: (line: string) => void };

/** Each part can be run again, so a restore that was cut short is finished by repeating it. */
export async function restoreBackup(backup: Backup, target: Target): Promise<void> {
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
  if (isInUse) await keepDatabase(target, suffix);

  for (const [path, text] of keys) {
    if (existsSync(path)) setAside(path, suffix, target);
    await realWrites.makeFolder(dirname(path));
    await replaceFile(realWrites, path, text);
  }
  const engine = engineOf(location);
  await withDatabase(config, (database) =>
    database.transaction().execute(async (transaction) => {
      await replaceTables(transaction, engine, backup.header.migrations, pagesIn(backup));
      await numberFrom(transaction, engine, "alarms", ALARM_ID_GAP);
    }),
  );
  if (backup.counts.recordings > 0) await restoreFootage(backup, target);
}

async function withDatabase<T>(config: Config, work: (database: Database) => Promise<T>): Promise<T> {
  const database = await openDatabase<Record<string, Row>>(storeLocationOf(config));
  return work(database).finally(() => database.destroy());
}

async function hasTables(database: Database): Promise<boolean> {
  const levels = await levelsOf(database, "postgres");
  await requireNoLeader(database);
  return Object.keys(levels).length > 0;
}

/** By path. A TLS certificate that is there stays: it may be newer than the backup's. */
function keysToWrite({ keys }: Backup, config: Config): Map<string, string> {
  const { fleetSecret, tls } = config.centre ?? {};
  if (fleetSecret && (keys.get(format.FLEET_SECRET)?.toString().trim() ?? fleetSecret) !== fleetSecret)
    throw new UserError(
      `centre.fleetSecret is not the backup's, so no site could connect. Remove the key, or set it to ${format.FLEET_SECRET} from the backup.`,
    );
  const missingTls = tls && !existsSync(tls.certificate) && !existsSync(tls.key) ? tls : undefined;
  const paths = {
    [format.FLEET_SECRET]: fleetSecret ? undefined : fleetSecretFile(config.data),
    [format.SIGNING_KEY]: keyPath(archiveSettingsOf(config).folder),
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

function setAside(path: string, suffix: string, { say }: Target): void {
  renameSync(path, `${path}.${suffix}`);
  say(`Kept ${path} as ${path}.${suffix}`);
}

/** As a backup that can itself be restored; or, if it is too damaged for that, as the file that it is. */
async function keepDatabase(target: Target, suffix: string): Promise<void> {
  const { file, config, say } = target;
  const location = storeLocationOf(config);
  const path = join(config.data, `${suffix}.tar`);
  try {
    await realWrites.makeFolder(config.data);
    await writeBackup({ file, config: withoutTls(config), footage: "none" }, path);
    say(`Kept the present database as the backup ${path}`);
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

async function* pagesIn({ path }: Backup): AsyncGenerator<Page> {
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

/** A recording that is on the disk stays as it is: it can only have grown since the backup. */
async function restoreFootage({ path }: Backup, { config, say }: Target): Promise<void> {
  const { folder: root, index: location } = archiveSettingsOf(config);
  const index = await openOrRecreateIndex(location, say);
  // The archive rebuilds an index that bears no disk's id.
  await index.stamp({ disk_id: "" }).finally(() => index.close());

  let [unfinished, count]: [string | undefined, number] = [undefined, 0];
  const finish = async (): Promise<void> => {
    if (!unfinished) return;
    await realWrites.rename(`${unfinished}.new`, unfinished);
    await syncNewFolder(realWrites, unfinished);
    showProgress(`Restored ${++count} recordings`);
  };
  for await (const { path: name, content } of membersOfTar(path)) {
    const [, day, id, file] = format.FOOTAGE_NAME.exec(name) ?? [];
    if (!day || !id || !file || !content) continue;
    const folder = folderOf(root, { day, id });
    if (existsSync(folder)) continue;
    if (folder !== unfinished) await finish();
    unfinished = folder;
    await realWrites.makeFolder(`${folder}.new`);
    await pipeline(content, createWriteStream(join(`${folder}.new`, file), { mode: 0o600, flush: true }));
  }
  await finish();
}
