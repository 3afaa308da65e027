import { randomUUID } from "node:crypto";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import { repeat } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import { Condition } from "#proto/condition";
import type { Alarms } from "../alarms/alarm-service.ts";
import type { WhileLeading } from "../store/leadership.ts";
import { type DiskReserve, type DiskSpace, diskSpaceOf, reserveBytesOn } from "../store/reserve.ts";

const SUBJECT = { kind: "storage", source: "centre-disk" };
/** Below what an archive on the same disk keeps free by default, so that one at its limit raises nothing here. */
const LOW = { share: 0.04, maxBytes: 800e6 };
const CLEAR_AT_TIMES_LOW = 1.2;
const WATCH_EVERY_MS = 2000;

/** What is wrong with the disk, if anything. */
export function describeDiskFault(space: DiskSpace, isRaised: boolean, hasReserve: boolean): string | undefined {
  const reserveBytes = reserveBytesOn(space);
  const lowBytes = Math.max(reserveBytes, Math.min(LOW.maxBytes, LOW.share * space.totalBytes));
  if (space.freeBytes >= lowBytes * (isRaised ? CLEAR_AT_TIMES_LOW : 1)) return undefined;
  if (space.freeBytes > reserveBytes / 4) return "The centre's data disk is nearly full. Free some space on it.";
  const stake = hasReserve ? " Alarms are stored in a small reserve, and stop when that is spent." : "";
  return `The centre's data disk is full.${stake} Free some space on it now.`;
}

/** Brings the `storage` alarm of the centre's data disk into step with its free space. */
async function reportDisk({ service, search }: Alarms, space: DiskSpace, hasReserve: boolean): Promise<void> {
  const { site } = THE_CENTRE;
  const standing = (await search.standingConditions(site)).find(({ source }) => source === SUBJECT.source);
  const text = describeDiskFault(space, standing !== undefined, hasReserve);
  if (!text) return standing && service.clearCondition(site, standing);
  if (text === standing?.text) return;
  const begun = standing ?? Condition.create({ ...SUBJECT, id: randomUUID(), raisedAtMs: Date.now() });
  await service.report(site, { ...begun, text, revision: 1 });
}

type Deps = { alarms: Alarms; reserve: DiskReserve | undefined; whileLeading: WhileLeading };

/** Every replica refills its own reserve, and the leader reports on the disk. */
export function watchDisk(
  { config, log, signal }: Pick<Service, "config" | "log" | "signal">,
  { alarms, reserve, whileLeading }: Deps,
): void {
  const options = { everyMs: WATCH_EVERY_MS, log };
  if (reserve) void repeat(async () => reserve.refill(), { ...options, what: "keep a reserve of disk", signal });
  const report = async (): Promise<void> => reportDisk(alarms, diskSpaceOf(config.data), reserve !== undefined);
  whileLeading((term) => void repeat(report, { ...options, what: "watch the data disk", signal: term }));
}
