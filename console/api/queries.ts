import { MutationCache, QueryClient } from "@tanstack/react-query";
import { toast } from "../ui/toasts.tsx";
import { ApiError } from "./client.ts";
import type { Page } from "./types.ts";

const isRefusal = (error: Error): boolean => error instanceof ApiError && error.status >= 400 && error.status < 500;

export const queries = new QueryClient({
  // A closed network counts as offline to some browsers, which must not hold requests back.
  defaultOptions: {
    queries: { networkMode: "always", retry: (failures, error) => failures < 1 && !isRefusal(error) },
    mutations: { networkMode: "always" },
  },
  // No failed action goes unsaid. A form that shows its own errors sets `meta: SHOWS_OWN_ERRORS`.
  mutationCache: new MutationCache({
    onError: (error, _variables, _result, mutation) => {
      if (!mutation.meta?.showsOwnErrors) toast(error.message, "error");
    },
  }),
});

export const SHOWS_OWN_ERRORS = { showsOwnErrors: true };

/** Spread into an infinite query over one of the API's lists. */
export const byCursor = {
  initialPageParam: undefined as string | undefined,
  getNextPageParam: ({ next }: Pick<Page<unknown>, "next">): string | undefined => next ?? undefined,
};
