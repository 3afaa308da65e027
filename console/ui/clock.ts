import { useSyncExternalStore } from "react";
import { cell } from "./cell.ts";

let centreAheadMs = 0;

/** Ages are reckoned by the centre's clock, since a desk's may be wrong. */
export const centreNowMs = (): number => Date.now() + centreAheadMs;

export function setCentreTime(at: string): void {
  centreAheadMs = Date.parse(at) - Date.now();
}

const second = cell(centreNowMs());
setInterval(() => second.set(centreNowMs()), 1000);

/** The centre's time, every second. */
export function useNowMs(): number {
  return useSyncExternalStore(second.subscribe, second.get);
}

/** Something that depends on the time. The component is drawn again only when it changes. */
export function useByClock<Value extends string | number | boolean>(read: (nowMs: number) => Value): Value {
  return useSyncExternalStore(second.subscribe, () => read(second.get()));
}
