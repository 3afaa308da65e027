const originMs = Number(process.hrtime.bigint()) / 1e6 - performance.now();

/** The machine's monotonic clock: it never steps, and all processes read the same one. */
export function monotonicMs(): number {
  return originMs + performance.now();
}
