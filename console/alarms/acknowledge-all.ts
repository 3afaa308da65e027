/** Leaves some of the browser's six connections to the event stream and the pictures. */
const MAX_CONCURRENT_REQUESTS = 3;
/** After this many failures in a row, the fault is the centre's or the link's, and the rest would fail too. */
const MAX_CONSECUTIVE_FAILURES = 10;

export type BulkResult<Item> = {
  /** Those that failed, and those not tried. */
  remaining: Item[];
  errors: Error[];
};

/** One alarm's failure does not stop the others. */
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
