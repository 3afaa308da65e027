import { useSyncExternalStore } from "react";

/** An observable value that lives outside React. Components read it with `useStore`. */
export type ExternalStore<Value> = {
  get: () => Value;
  set: (value: Value) => void;
  subscribe: (listener: () => void) => () => void;
};

export function createStore<Value>(value: Value): ExternalStore<Value> {
  const listeners = new Set<() => void>();
  return {
    get: () => value,
    set: (next) => {
      if (Object.is(value, next)) return;
      value = next;
      for (const listener of listeners) listener();
    },
    subscribe: (listener) => {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
}

export function useStore<Value>({ subscribe, get }: ExternalStore<Value>): Value {
  return useSyncExternalStore(subscribe, get);
}
