import type { Generated } from "kysely";
import { createNumberedTable, required, type Schema } from "#lib/platform/database/database";

export type SnmpTables = {
  /** One row, shared by all replicas, so that managers see one engine. */
  snmpEngine: { engineId: string; boots: number; bootedAtMs: number; setSerialNo: number };
  /** Gives sites, cameras and destinations row numbers that outlast a restart, so that a NOC's graphs do too. */
  snmpIndexes: { id: Generated<number>; name: string };
};

export const snmpSchema: Schema = {
  owner: "snmp",
  migrations: {
    "001-engine": async (database, engine) => {
      await database.schema
        .createTable("snmp_engine")
        .addColumn("engine_id", "text", required)
        .addColumn("boots", "bigint", required)
        .addColumn("booted_at_ms", "bigint", required)
        .addColumn("set_serial_no", "bigint", required)
        .execute();
      await createNumberedTable(database, engine, "snmp_indexes")
        .addColumn("name", "text", (column) => column.notNull().unique())
        .execute();
    },
  },
};
