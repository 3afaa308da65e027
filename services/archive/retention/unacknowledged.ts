import { unacknowledged } from "#lib/contracts/subjects/archive";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import type { Bus } from "#lib/platform/bus/bus";
import { monotonicMs } from "#lib/platform/time";
import type { FindUnacknowledged } from "./deletion-order.ts";

const TIMEOUT_MS = 3000;
/** A sweep asks once for each page, and a full disk cannot wait out every time-out. */
const RETRY_AFTER_MS = 30_000;

/** While siore does not answer, every break-in counts as unacknowledged. */
export function askSioreForUnacknowledged(bus: Bus): FindUnacknowledged {
  let failedAtMs = Number.NEGATIVE_INFINITY;
  return async (site, conditions) => {
    if (monotonicMs() - failedAtMs < RETRY_AFTER_MS) return conditions;
    try {
      return (await bus.request(unacknowledged, THE_CENTRE, { site, conditions }, TIMEOUT_MS)).conditions;
    } catch {
      failedAtMs = monotonicMs();
      return conditions;
    }
  };
}
