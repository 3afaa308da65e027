import { messageOf } from "../errors.ts";

/** True for SQLite's errors about a corrupt file, which no retry will cure. */
export const isCorruption = (error: unknown): boolean => /not a database|malformed/.test(messageOf(error));
