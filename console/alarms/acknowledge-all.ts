/** This leaves some of the browser's six connections for the event stream and the pictures. */
const MAX_CONCURRENT_REQUESTS = 3;
/** Circuit breaker: after this many failures in a row the centre or the link is down, and the rest would fail too. */
const MAX_CONSECUTIVE_FAILURES = 10;

export type BulkResult<Item> = {
  /** The alarms that failed, followed by those that were not tried. */
  remaining: Item[];
  errors: Error[];
};

/** Acknowledges alarms a few at a time. One alarm's failure does not stop the others. */
export async function acknowledgeAll<Item>(
  alarms: Item[],
  acknowledge: (alarm: Item) => Promise<unknown>,
  onProgress: (done: number) => void,
): Promise<BulkResult<Item>> {
  const waiting = alarms.toReversed();
  const failed: Item[] = [];
  const errors: Error[] = [];
  let done = 0;
  let consecutiveFailures = 0;
  const work = async (): Promise<void> => {
    while (consecutiveFailures < MAX_CONSECUTIVE_FAILURES) {
      const alarm = waiting.pop();
      if (alarm === undefined) return;
      try {
        await acknowledge(alarm);
        consecutiveFailures = 0;
        onProgress(++done);
      } catch (error) {
        consecutiveFailures++;
        failed.push(alarm);
        errors.push(error as Error);
      }
    }
  };
  await Promise.all(Array.from({ length: MAX_CONCURRENT_REQUESTS }, work));
  return { remaining: [...failed, ...waiting.toReversed()], errors };
}
