import { useSyncExternalStore } from "react";

/** A value that lives outside React and tells of its changes. */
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
