import { randomBytes } from "node:crypto";
import { required, type Schema } from "#lib/platform/database/database";
import { monotonicMs } from "#lib/platform/time";
import type { Store } from "./store.ts";

/** More than an alarm and its indexes take. */
const PADDING_BYTES = 256 * 2 ** 10;
/** Longer than a site waits before it sends again what was refused. */
const STORAGE_FAULT_LASTS_MS = 10_000;

type ProbeTables = { writeProbe: { padding: string } };

const schema: Schema = {
  owner: "probe",
  migrations: {
    "001-probe": (database) =>
      database.schema.createTable("write_probe").addColumn("padding", "text", required).execute(),
  },
};

/** Resolves if an alarm could be stored now. */
export type WriteProbe = () => Promise<void>;

/** The probe is a real write, through the same queue, lock and sync as an alarm's. */
export async function openWriteProbe(store: Store): Promise<WriteProbe> {
  const tables = await store.open<ProbeTables>(schema);
  let failuresAtLastSuccess: number | undefined;
  return async () => {
    const { failures, storageFault } = store.writes;
    if (storageFault && monotonicMs() - storageFault.atMs < STORAGE_FAULT_LASTS_MS) throw storageFault.error;
    // A nearly full disk may have room for one page and not for an alarm. Padding every probe would wear out flash.
    const needsPadding = store.engine === "sqlite" && failures !== failuresAtLastSuccess;
    const padding = randomBytes(needsPadding ? PADDING_BYTES / 2 : 8).toString("hex");
    await tables.write(async (transaction) => {
      await transaction.deleteFrom("writeProbe").execute();
      await transaction.insertInto("writeProbe").values({ padding }).execute();
    });
    failuresAtLastSuccess = failures;
  };
}
