import { messageOf, systemCodeOf } from "#lib/platform/errors";

const POSTGRES_DISK_FULL = "53100";

/** By its text too, since a failed migration keeps only that. */
export const isDiskFull = (error: unknown): boolean =>
  systemCodeOf(error) === POSTGRES_DISK_FULL || /disk is full|no space left/i.test(messageOf(error));

/** SQLite calls it an I/O error when there is no room for its index of the log, or a quota is reached. */
export const mayBeDiskFull = (error: unknown): boolean =>
  isDiskFull(error) || /disk I\/O error|unable to open/i.test(messageOf(error));

/**
 * A fault of the database that may strike one table and spare another: a full disk, a lost right, an I/O error or
 * corruption. PostgreSQL's codes are SQLSTATEs.
 */
export const isStorageFault = (error: unknown): boolean =>
  /^(53100|42501|58...|XX00[12]|SQLITE_CORRUPT.*)$/.test(systemCodeOf(error) ?? "");
