// siore's administration API, and all of siore that the command line imports besides main.ts. It works on the database
// itself, so the centre may be running or stopped. Keep it cheap to load: nothing here may import a server.
import type { Config } from "#lib/contracts/config/config";
import type { Schema } from "#lib/platform/database/database";
import { Access } from "./core/access/access.ts";
import type { AuditLog } from "./core/access/audit.ts";
import { accessSchema } from "./core/access/tables.ts";
import { alarmSchema } from "./core/alarms/tables.ts";
import { queueSchema } from "./core/delivery/queues.ts";
import { Enrolments } from "./core/sites/enrolments.ts";
import { SiteRecords } from "./core/sites/records.ts";
import { type FleetTables, fleetSchema } from "./core/sites/tables.ts";
import { openStore, type Store, storeLocationOf } from "./core/store/store.ts";
import { historySchema } from "./core/telemetry/history.ts";
import { snmpSchema } from "./northbound/snmp/tables.ts";
import { taskSchema } from "./northbound/tmf642/task-log.ts";

export type { Actor } from "./core/access/audit.ts";
export { newToken, newUser, userPatch } from "./core/access/fields.ts";
export { type Rights, type Role, roles } from "./core/access/principal.ts";
export type { Token } from "./core/access/tokens.ts";
export type { AlarmView, ChangeView } from "./core/alarms/view.ts";
export type { EnrolledSite, NewEnrolment, SiteDetails } from "./core/sites/enrolments.ts";
export { storeLocationOf };

/** What a backup holds. `vigia backup` refuses a database with a part that is not listed, rather than leave it out. */
export const backedUpSchemas: Schema[] = [
  accessSchema,
  alarmSchema,
  fleetSchema,
  queueSchema,
  snmpSchema,
  taskSchema,
  historySchema,
];

/** The lease and the write probe are only true of the moment, and the archive's index is rebuilt from the footage. */
export const ownersNotBackedUp = ["leadership", "probe", "archive"];

export type AccountAdmin = Pick<Access, "users" | "tokens" | "audit">;
export type SiteAdmin = { enrolments: Enrolments; records: SiteRecords; audit: AuditLog };

/** Opens the accounts and the audit log for the length of `work`. It needs no sign-in, so it can make the first admin. */
export function withAccountAdmin<Result>(
  config: Config,
  work: (admin: AccountAdmin) => Promise<Result>,
): Promise<Result> {
  return withStore(config, async (store) => work(await Access.open(store)));
}

/** Opens the enrolments, and what is known of each site, for the length of `work`. */
export function withSiteAdmin<Result>(config: Config, work: (admin: SiteAdmin) => Promise<Result>): Promise<Result> {
  return withStore(config, async (store) => {
    const tables = await store.open<FleetTables>(fleetSchema);
    const { audit } = await Access.open(store);
    return work({ enrolments: new Enrolments(tables), records: new SiteRecords(tables), audit });
  });
}

async function withStore<Result>(config: Config, work: (store: Store) => Promise<Result>): Promise<Result> {
  const store = await openStore(storeLocationOf(config));
  try {
    return await work(store);
  } finally {
    await store.close();
  }
}
