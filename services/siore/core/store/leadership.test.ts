import { expect, test } from "vitest";
import { startPostgres } from "#testing/postgres";
import { silentLog } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { electLeader } from "./leadership.ts";
import { openStore } from "./store.ts";

test("one replica leads at a time, and another takes over when it loses the database", async () => {
  const url = await (await startPostgres()).createDatabase();
  const terms = [];
  let overlaps = 0;
  for (const name of ["a", "b"]) {
    const store = await openStore({ url, file: "" });
    const leadership = await electLeader(store, silentLog);
    cleanUpLater(() => Promise.allSettled([leadership.stop()]).then(store.close));
    leadership.whileLeading((signal) => {
      overlaps += terms.filter((term) => !term.signal.aborted).length;
      terms.push({ name, store, signal });
    });
  }
  await expect.poll(() => terms.length).toBeGreaterThan(0);
  const [first] = terms;
  await first.store.close();
  await expect.poll(() => terms.at(-1).name).not.toBe(first.name);
  expect(overlaps).toBe(0);
});
