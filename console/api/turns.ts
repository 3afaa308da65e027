export type RequestQueue = <Result>(job: () => Promise<Result>) => Promise<Result>;

/** Runs at most `count` jobs at a time, and the rest in the order in which they came. */
export function atMostAtOnce(count: number): RequestQueue {
  const waiting: (() => void)[] = [];
  let running = 0;
  return async (job) => {
    if (running < count) running++;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await job();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else running--;
    }
  };
}
