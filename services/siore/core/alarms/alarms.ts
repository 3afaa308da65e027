import type { AlarmPolicy } from "#lib/contracts/config/alarms";
import type { Store } from "../store/store.ts";
import { AlarmService } from "./alarm-service.ts";
import { ChangeLog } from "./change-log.ts";
import { AlarmSearch } from "./search.ts";
import { type AlarmTables, alarmSchema } from "./tables.ts";

export type Alarms = { book: AlarmService; search: AlarmSearch; changes: ChangeLog };

export async function openAlarms(store: Store, policy: AlarmPolicy, now = Date.now): Promise<Alarms> {
  const tables = await store.open<AlarmTables>(alarmSchema);
  const changes = new ChangeLog(tables.read);
  const book = new AlarmService(tables, store.engine, policy, () => changes.wake(), now);
  return { book, changes, search: new AlarmSearch(tables.read) };
}
