// The centre's clock, and the time zone that a page shows times in.
import { useSyncExternalStore } from "react";
import { createStore, useStore } from "./store.ts";

export const BROWSER_TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** Every time on a page is in this one zone. `PageHeader` sets it, and names it. */
export const pageTimeZone = createStore(BROWSER_TIME_ZONE);

export const usePageTimeZone = (): string => useStore(pageTimeZone);

let centreAheadMs = 0;

/** Ages are computed by the centre's clock, since the workstation's may be wrong. */
export const centreNowMs = (): number => Date.now() + centreAheadMs;

export function setCentreTime(at: string): void {
  centreAheadMs = Date.parse(at) - Date.now();
}

const ticker = createStore(centreNowMs());
setInterval(() => ticker.set(centreNowMs()), 1000);

/** Returns the centre's time, and renders the component again every second. */
export function useNowMs(): number {
  return useSyncExternalStore(ticker.subscribe, ticker.get);
}

/** Derives a value from the centre's time. The component is rendered again only when that value changes. */
export function useClockValue<Value extends string | number | boolean>(read: (nowMs: number) => Value): Value {
  return useSyncExternalStore(ticker.subscribe, () => read(ticker.get()));
}
