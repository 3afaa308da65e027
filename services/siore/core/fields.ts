// Schemas for the kinds of value that many requests share.
import { z } from "zod";

export const time = z.iso.datetime();

export const isoTime = (atMs: number): string => new Date(atMs).toISOString();
export const isoOrNull = (atMs: number | null | undefined): string | null =>
  typeof atMs === "number" ? isoTime(atMs) : null;

const EXAMPLE = "must be a date, or a time with its offset, such as 2026-12-21T16:00:00Z.";

/** Comes out in milliseconds. */
export const timeInput = z
  .string()
  // The "+" of an offset that was not escaped in a query arrives as a space.
  .overwrite((text) => text.replace(/ (?=\d\d:\d\d$)/, "+"))
  .pipe(
    z.union([z.iso.datetime({ offset: true }), z.iso.datetime({ offset: true, precision: -1 }), z.iso.date()], EXAMPLE),
  )
  .transform((text) => Date.parse(text));

/** For paths and queries, where numbers arrive as text. */
export const wholeNumber = (least: number, most = Number.MAX_SAFE_INTEGER): z.ZodType<number> =>
  z.coerce.number("must be a whole number.").int().min(least).max(most);

export const flag = z.enum(["true", "false"]).transform((text) => text === "true");

export const text = (maxLength: number): z.ZodString => z.string().trim().min(1).max(maxLength);
