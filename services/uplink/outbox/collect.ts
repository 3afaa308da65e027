import type { SiteConfig } from "#lib/contracts/config/site";
import { unstoredConditions } from "#lib/contracts/subjects/site";
import { jetstreamOf, readUntilStopped } from "#lib/platform/bus/jetstream";
import { messageOf } from "#lib/platform/errors";
import type { Service } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import {
  appendCondition,
  clearEventOf,
  conditionStreamName,
  ensureConditionStream,
  lastCondition,
  sourceKeyOf,
} from "#lib/site/condition-stream";
import { Condition } from "#proto/condition";
import { isStillWired } from "./orphans.ts";
import type { Outbox } from "./outbox.ts";

const SWEEP_INTERVAL_MS = 5000;
const CATCH_UP_TIMEOUT_MS = 10_000;

/** Hands over every event of the site, in order, with repeats. Resolves once those already in the stream are in. */
export async function collectConditions(
  service: Service,
  site: SiteConfig,
  outbox: Outbox,
  take: (condition: Condition) => void,
): Promise<void> {
  const { bus, log, onStop } = service;
  onStop(
    await bus.whileConnected("read the conditions", async () => {
      await ensureConditionStream(bus, site.id);
      const { streams, consumers } = jetstreamOf(bus);
      const { state } = await (await streams.get(conditionStreamName(site.id))).info(true);
      const messages = await (await consumers.get(conditionStreamName(site.id))).consume();
      let caughtUp = (): void => {};
      const catchingUp = new Promise<void>((resolve) => {
        caughtUp = resolve;
      });
      const stop = readUntilStopped(bus, "read the conditions", messages, ({ data, seq }) => {
        try {
          take(Condition.decode(data));
        } catch (error) {
          log.error(`Skipped condition ${seq}: ${messageOf(error)}`);
        }
        if (seq >= state.last_seq) caughtUp();
      });
      // A server that is replaced meanwhile may never send the rest, and the next reading cannot begin until this returns.
      const giveUp = setTimeout(caughtUp, CATCH_UP_TIMEOUT_MS);
      if (state.messages > 0) await catchingUp;
      clearTimeout(giveUp);
      return stop;
    }),
  );

  // Standing conditions that the stream lacked at the last sweep, and that no service has announced since.
  let suspects = new Set<string>();
  onStop(
    bus.subscribe(unstoredConditions, { site: site.id }, ({ conditions }) => {
      for (const condition of conditions) {
        suspects.delete(condition.id);
        take(condition);
      }
    }),
  );

  /** Ends the conditions that no service ever will: their device has left the file, or a power cut took their record. */
  async function sweep(): Promise<void> {
    const missing = new Set<string>();
    for (const condition of outbox.standing) {
      const cleared = clearEventOf(condition);
      if (!isStillWired(condition, site)) await appendCondition(bus, site.id, cleared);
      else if ((await lastCondition(bus, site.id, condition.kind, condition.source))?.id === condition.id) continue;
      else if (!suspects.has(condition.id)) missing.add(condition.id);
      else {
        log.warn(`Ended ${sourceKeyOf(condition)}, of which the store has lost its record`);
        take(cleared);
      }
    }
    suspects = missing;
  }
  const trySweep = (): Promise<void> => sweep().catch(() => suspects.clear());
  await trySweep();
  onStop(every(SWEEP_INTERVAL_MS, () => void trySweep()));
}
