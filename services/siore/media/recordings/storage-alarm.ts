import { randomUUID } from "node:crypto";
import type { Logger } from "pino";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import { messageOf } from "#lib/platform/errors";
import { repeat } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { Condition } from "#proto/condition";
import type { Alarms } from "../../core/alarms/alarm-service.ts";
import type { ArchiveClient } from "./archive-client.ts";

const ASK_EVERY_MS = 2000;
const ANSWER_WITHIN_MS = 10_000;
/** Long enough for a restart or an upgrade. */
const SILENCE_ALLOWED_MS = 120_000;
const SUBJECT = { kind: "storage", source: "centre-archive" };

/** Free space changes by the second, which is no reason to update the alarm. */
const wordingOf = (text: string): string => text.replace(/[\d.]+ MB/g, "");

type Deps = { archive: ArchiveClient; alarms: Alarms; hasLocalSite: boolean; log: Logger };

/** Keeps a storage alarm standing while the centre's archive reports a fault, or does not answer. */
export function watchStorage({ archive, alarms, hasLocalSite, log }: Deps, signal: AbortSignal): Promise<void> {
  const { site } = THE_CENTRE;
  let answeredAtMs = monotonicMs();

  async function ask(): Promise<{ fault?: string } | undefined> {
    try {
      const { fault, totalBytes } = await archive.call("getStorage", {}, ANSWER_WITHIN_MS);
      answeredAtMs = monotonicMs();
      // A site in the centre's own file shares its disk, and reports it.
      if (hasLocalSite) return {};
      return fault || totalBytes > 0 ? { fault } : undefined;
    } catch (error) {
      if (monotonicMs() - answeredAtMs < SILENCE_ALLOWED_MS) return undefined;
      return { fault: `No footage is reaching the centre. ${messageOf(error)}` };
    }
  }

  async function follow(): Promise<void> {
    const found = await ask();
    if (!found || signal.aborted) return;
    const standing = (await alarms.search.standingConditions(site)).find(({ source }) => source === SUBJECT.source);
    if (standing && !found.fault) await alarms.service.clearCondition(site, standing);
    if (!found.fault || (standing && wordingOf(standing.text) === wordingOf(found.fault))) return;
    const condition = standing ?? Condition.create({ ...SUBJECT, id: randomUUID(), raisedAtMs: Date.now() });
    await alarms.service.report(site, { ...condition, text: found.fault, revision: standing ? 1 : 0 });
  }

  return repeat(follow, { what: "watch the archive's disk", everyMs: ASK_EVERY_MS, signal, log });
}
