/** Leaves some of the browser's six connections to the event stream and the pictures. */
const AT_ONCE = 3;
/** After this many failures in a row, the fault is the centre's or the link's, and the rest would fail too. */
const MAX_FAILURES_IN_A_ROW = 10;

export type BulkResult<Item> = {
  /** Those that failed, and those not tried. */
  left: Item[];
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
  let failuresInARow = 0;
  const work = async (): Promise<void> => {
    while (failuresInARow < MAX_FAILURES_IN_A_ROW) {
      const alarm = waiting.pop();
      if (alarm === undefined) return;
      try {
        await acknowledge(alarm);
        failuresInARow = 0;
        onProgress(++done);
      } catch (error) {
        failuresInARow++;
        failed.push(alarm);
        errors.push(error as Error);
      }
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return { left: [...failed, ...waiting.toReversed()], errors };
}
