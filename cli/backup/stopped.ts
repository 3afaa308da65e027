import { sql } from "kysely";
import type { Config } from "#lib/contracts/config/config";
import { UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { readRunFile } from "#lib/platform/service/run-folder";
import type { UntypedDatabase } from "./database.ts";

/** This is twice the interval of the leader's heartbeat. */
const PROBE_MS = 2000;

const stillRunning = (what: string): UserError =>
  new UserError(`${what} is running. Stop the centre, restore, and start it again.`, "conflict");

export async function requireStoppedHere({ data }: Config): Promise<void> {
  for (const service of ["siore", "archive"]) {
    const url = readRunFile(data, service)?.url;
    const answer =
      url && (await fetch(`${url}/healthz`, { signal: AbortSignal.timeout(PROBE_MS) }).catch(() => undefined));
    if (answer) throw stillRunning(service);
  }
}

/** A replica on another machine shows only in the database: see siore's leadership. */
export async function requireNoLeader(database: UntypedDatabase): Promise<void> {
  const read = (): Promise<number | undefined> =>
    sql<{ beat: number }>`select beat from leader_lease`.execute(database).then(
      ({ rows }) => rows[0]?.beat,
      () => undefined,
    );
  const beat = await read();
  if (!beat) return;
  await pause(PROBE_MS);
  if ((await read()) !== beat) throw stillRunning("A replica of siore");
}
