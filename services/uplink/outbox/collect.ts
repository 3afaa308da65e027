import type { SiteConfig } from "#lib/contracts/config/site";
import { unstoredConditions } from "#lib/contracts/subjects/site";
import { jetstreamOf, readUntilStopped } from "#lib/platform/bus/jetstream";
import { messageOf } from "#lib/platform/errors";
import type { Service } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { conditionStreamName, ensureConditionStream } from "#lib/site/condition-stream";
import { Condition } from "#proto/condition";
import { OrphanSweeper } from "./orphans.ts";
import type { Outbox } from "./outbox.ts";

const SWEEP_INTERVAL_MS = 5000;
const CATCH_UP_TIMEOUT_MS = 10_000;

/**
 * Passes every condition event of the site to `onEvent`, in order and at least once. Resolves once it has caught up
 * with the stream.
 */
export async function collectConditions(
  { bus, log, onStop }: Pick<Service, "bus" | "log" | "onStop">,
  site: SiteConfig,
  outbox: Outbox,
  onEvent: (condition: Condition) => void,
): Promise<void> {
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
          onEvent(Condition.decode(data));
        } catch (error) {
          log.error(`Skipped condition ${seq}: ${messageOf(error)}`);
        }
        if (seq >= state.last_seq) caughtUp();
      });
      // A server that is replaced meanwhile may never send the rest, and the next reading cannot begin until this returns.
      const timeout = setTimeout(caughtUp, CATCH_UP_TIMEOUT_MS);
      if (state.messages > 0) await catchingUp;
      clearTimeout(timeout);
      return stop;
    }),
  );

  const orphans = new OrphanSweeper({ bus, log, site, onLost: onEvent });
  onStop(
    bus.subscribe(unstoredConditions, { site: site.id }, ({ conditions }) => {
      for (const condition of conditions) {
        orphans.keep(condition.id);
        onEvent(condition);
      }
    }),
  );
  await orphans.sweep(outbox.standing);
  onStop(every(SWEEP_INTERVAL_MS, () => void orphans.sweep(outbox.standing)));
}
