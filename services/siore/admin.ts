import type { Schema } from "#lib/platform/database/database";
import { accessSchema } from "./core/access/tables.ts";
import { alarmSchema } from "./core/alarms/tables.ts";
import { queueSchema } from "./core/delivery/queues.ts";
import { fleetSchema } from "./core/sites/tables.ts";
import { snmpSchema } from "./northbound/snmp/tables.ts";
import { taskSchema } from "./northbound/tmf642/task-log.ts";

/** What a backup holds. `vigia backup` refuses a database with a part that is not listed, rather than leave it out. */
export const backedUpSchemas: Schema[] = [accessSchema, alarmSchema, fleetSchema, queueSchema, snmpSchema, taskSchema];

/** The lease and the write probe are only true of the moment, and the archive's index is rebuilt from the footage. */
export const ownersNotBackedUp = ["leadership", "probe", "archive"];
