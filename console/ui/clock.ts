import { useSyncExternalStore } from "react";
import { createStore, useStore } from "./store.ts";

export const BROWSER_TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** Every time on a page is in this one zone. `PageHeader` sets it, and names it. */
export const pageTimeZone = createStore(BROWSER_TIME_ZONE);

export const usePageTimeZone = (): string => useStore(pageTimeZone);

let centreAheadMs = 0;

/** Ages are reckoned by the centre's clock, since a desk's may be wrong. */
export const centreNowMs = (): number => Date.now() + centreAheadMs;

export function setCentreTime(at: string): void {
  centreAheadMs = Date.parse(at) - Date.now();
}

const ticker = createStore(centreNowMs());
setInterval(() => ticker.set(centreNowMs()), 1000);

/** The centre's time, every second. */
export function useNowMs(): number {
  return useSyncExternalStore(ticker.subscribe, ticker.get);
}

/** Something that depends on the time. The component is drawn again only when it changes. */
export function useClockValue<Value extends string | number | boolean>(read: (nowMs: number) => Value): Value {
  return useSyncExternalStore(ticker.subscribe, () => read(ticker.get()));
}
