export const DAY_MS = 86_400_000;

const END_OF_YEAR_9999_MS = 253_402_300_799_000;

/** Whether every northbound interface can represent this time. Check any time that came from another machine. */
export const isPlausibleTime = (atMs: number): boolean => atMs >= 0 && atMs <= END_OF_YEAR_9999_MS;

const originMs = Number(process.hrtime.bigint()) / 1e6 - performance.now();

/** The machine's monotonic clock: it never steps, and all processes read the same one. */
export function monotonicMs(): number {
  return originMs + performance.now();
}
