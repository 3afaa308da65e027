import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, chownSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { requireProgram } from "#lib/platform/child-process";
import { retry } from "#lib/platform/retry";
import { freePort } from "./ports.ts";
import { cleanUpLater, scratchFolder } from "./scratch.ts";

const DEBIAN_FOLDER = "/usr/lib/postgresql";

export function postgresProgram(name: string) {
  const version = existsSync(DEBIAN_FOLDER) && readdirSync(DEBIAN_FOLDER).sort().at(-1);
  return version ? join(DEBIAN_FOLDER, version, "bin", name) : requireProgram(name);
}

/** A real, throw-away PostgreSQL. Start one for a file, and take a fresh database for each test. */
export async function startPostgres() {
  const folder = scratchFolder();
  // PostgreSQL refuses to run as root.
  const idOf = (flag: string) => Number(execFileSync("id", [flag, "postgres"], { encoding: "utf8" }));
  const user = process.getuid?.() === 0 ? { uid: idOf("-u"), gid: idOf("-g") } : undefined;
  if (user) chownSync(folder, user.uid, user.gid);
  chmodSync(folder, 0o700);
  const options = { ...user, cwd: folder, stdio: "ignore" } as const;
  const init = ["-D", folder, "-U", "vigia", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync"];
  await once(spawn(postgresProgram("initdb"), init, options), "exit");

  const port = await freePort();
  const settings = ["-D", folder, "-p", String(port), "-h", "127.0.0.1", "-k", folder, "-c", "fsync=off"];
  const server = spawn(postgresProgram("postgres"), settings, options);
  const ended = once(server, "exit");
  cleanUpLater(() => server.kill("SIGQUIT") && ended);

  const urlOf = (name: string) => `postgres://vigia@127.0.0.1:${port}/${name}`;
  let count = 0;
  const createDatabase = () =>
    retry(
      async () => {
        const name = `test_${++count}`;
        const client = new pg.Client(urlOf("postgres"));
        await client.connect();
        await client.query(`create database ${name}`).finally(() => client.end());
        return urlOf(name);
      },
      { signal: AbortSignal.timeout(60_000), maxMs: 300 },
    );
  return { createDatabase };
}
