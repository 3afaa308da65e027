// How requests are cached, retried and queued.
import { QueryClient } from "@tanstack/react-query";
import { ApiError } from "./client.ts";
import type { ListPage } from "./types.ts";

export type RequestQueue = <Result>(job: () => Promise<Result>) => Promise<Result>;

/** Makes a FIFO queue that runs at most `count` jobs at a time. */
export function createRequestQueue(count: number): RequestQueue {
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

const isClientError = (error: Error): boolean => error instanceof ApiError && error.status >= 400 && error.status < 500;

export const queryClient = new QueryClient({
  // A closed network counts as offline to some browsers, which must not hold requests back.
  defaultOptions: {
    queries: { networkMode: "always", retry: (failures, error) => failures < 1 && !isClientError(error) },
  },
});

/** Spread this into an infinite query over one of the API's paged lists. */
export const CURSOR_PAGING = {
  initialPageParam: undefined as string | undefined,
  getNextPageParam: ({ next }: Pick<ListPage<unknown>, "next">): string | undefined => next ?? undefined,
};
