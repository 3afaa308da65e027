// Cursor pagination, for REST and gRPC.
import { z } from "zod";
import { UserError } from "#lib/platform/errors";
import { wholeNumber } from "./fields.ts";

export type ResultPage<Item> = { items: Item[]; next: string | null };
export type Paging = { limit: number; cursor?: string };

/** Spread these into a list's query. */
export const pagingKeys = {
  limit: wholeNumber(1, 1000).default(100).describe("The most items to return."),
  cursor: z.string().max(300).optional().describe("The `next` of the page before."),
};

export function pageSchema<Item extends z.ZodType>(item: Item): z.ZodType<ResultPage<z.output<Item>>> {
  return z.object({
    items: z.array(item),
    next: z.string().nullable().describe("The next page's cursor; null on the last."),
  });
}

/** Give it one row more than the limit, by which it knows whether another page follows. */
export function toPage<Row, Item>(
  rows: Row[],
  limit: number,
  cursorOf: (row: Row) => string | number,
  view: (row: Row) => Item,
): ResultPage<Item> {
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return { items: rows.slice(0, limit).map(view), next: last === undefined ? null : String(cursorOf(last)) };
}

/** For a list that is in memory whole. */
export function slicePage<Row, Item>(
  rows: readonly Row[],
  { limit, cursor }: Paging,
  view: (row: Row) => Item,
): ResultPage<Item> {
  const [start = 0] = numbersIn(cursor, 1);
  return toPage(rows.slice(start, start + limit + 1), limit, () => start + limit, view);
}

/** Reads a cursor that is whole numbers joined by "-". No cursor gives none. */
export function numbersIn(cursor: string | undefined, count: number): number[] {
  if (!cursor) return [];
  const parts = cursor.split("-");
  if (parts.length === count && parts.every((part) => /^\d{1,15}$/.test(part))) return parts.map(Number);
  throw new UserError('cursor: is not one that this list gave. Pass the "next" of the page before, unchanged.');
}
