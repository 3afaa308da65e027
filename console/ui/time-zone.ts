import { cell, useCell } from "./cell.ts";

export const BROWSER_TIME_ZONE = Intl.DateTimeFormat().resolvedOptions().timeZone;

/** Every time on a page is in this one zone. `PageHead` sets it, and names it. */
export const pageTimeZone = cell(BROWSER_TIME_ZONE);

export const usePageTimeZone = (): string => useCell(pageTimeZone);
