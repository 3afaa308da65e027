import { type RefObject, useEffect, useLayoutEffect, useMemo, useState, useSyncExternalStore } from "react";
import { useSearchParams } from "wouter";

/** Returns the value once it has not changed for `delayMs`. */
export function useDebounced<Value>(value: Value, delayMs: number): Value {
  const [debounced, setDebounced] = useState(value);
  useEffect(() => {
    const timer = setTimeout(() => setDebounced(value), delayMs);
    return () => clearTimeout(timer);
  }, [value, delayMs]);
  return debounced;
}

export function useObjectUrl(blob: Blob | null | undefined): string | undefined {
  const [url, setUrl] = useState<string>();
  useLayoutEffect(() => {
    const made = blob ? URL.createObjectURL(blob) : undefined;
    setUrl(made);
    // Revoking is delayed, so that an image that has begun to load from the URL can finish.
    return () => void setTimeout(() => made && URL.revokeObjectURL(made), 5000);
  }, [blob]);
  return url;
}

export function useWidthOf(element: RefObject<HTMLElement | null>): number {
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const measured = element.current;
    if (!measured) return;
    const observer = new ResizeObserver(() => setWidth(measured.clientWidth));
    setWidth(measured.clientWidth);
    observer.observe(measured);
    return () => observer.disconnect();
  }, [element]);
  return width;
}

const onVisibilityChange = (listener: () => void): (() => void) => {
  document.addEventListener("visibilitychange", listener);
  return () => document.removeEventListener("visibilitychange", listener);
};

export function useIsTabVisible(): boolean {
  return useSyncExternalStore(onVisibilityChange, () => !document.hidden);
}

export type UrlState = Record<string, string | undefined>;

/**
 * Keeps state in the URL's query, so that a view can be bookmarked and shared. A change names only the keys that it
 * sets.
 */
export function useUrlState(): [UrlState, (change: UrlState) => void] {
  const [params, setParams] = useSearchParams();
  const text = params.toString();
  const state = useMemo(() => Object.fromEntries(new URLSearchParams(text)), [text]);
  const change = (patch: UrlState): void => {
    const entries = Object.entries({ ...Object.fromEntries(new URLSearchParams(location.search)), ...patch });
    setParams(new URLSearchParams(entries.flatMap(([key, value]) => (value ? [[key, value]] : []))), { replace: true });
  };
  return [state, change];
}
