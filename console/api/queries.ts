import { QueryClient } from "@tanstack/react-query";
import { ApiError } from "./client.ts";
import type { Page } from "./types.ts";

const isRefusal = (error: Error): boolean => error instanceof ApiError && error.status >= 400 && error.status < 500;

export const queries = new QueryClient({
  // A closed network counts as offline to some browsers, which must not hold requests back.
  defaultOptions: {
    queries: { networkMode: "always", retry: (failures, error) => failures < 1 && !isRefusal(error) },
  },
});

/** Spread into an infinite query over one of the API's lists. */
export const byCursor = {
  initialPageParam: undefined as string | undefined,
  getNextPageParam: ({ next }: Pick<Page<unknown>, "next">): string | undefined => next ?? undefined,
};
