// A backup is a tar file. It begins with its header and closes with END, and after each batch of files comes a
// list of their hashes that `sha256sum -c` reads.
import { z } from "zod";

export const BACKUP_VERSION = 1;

export const HEADER = "backup.json";
export const END = "end.json";
export const CONFIG = "vigia.yaml";
export const FLEET_SECRET = "keys/fleet-secret";
export const SIGNING_KEY = "keys/signing-key.pem";
export const TLS_CERTIFICATE = "keys/tls-certificate.pem";
export const TLS_KEY = "keys/tls-key.pem";

const numbered = (number: number): string => String(number).padStart(6, "0");

export const sumsName = (batch: number): string => `sums/${numbered(batch)}.sha256`;
export const SUMS_NAME = /^sums\/\d+\.sha256$/;

/** These files have one JSON object a row, so that either database engine can restore the other's backup. */
export const rowsName = (table: string, page: number): string => `database/${table}/${numbered(page)}.jsonl.gz`;
export const ROWS_NAME = /^database\/(\w+)\/\d+\.jsonl\.gz$/;

/** A growing recording must be read in this order, because each file refers only to what the next already holds. */
export const FOOTAGE_FILES = ["hold.json", "receipts.jsonl", "journal.jsonl", "pictures.bin"];
export const FOOTAGE_NAME = /^footage\/(\d{4}-\d\d-\d\d)\/([0-9a-f]{32})\/(hold\.json|\w+\.jsonl|pictures\.bin)$/;

/** The migrations that had been applied to each part of the database. */
export type AppliedMigrations = Record<string, string[]>;

export const header = z.object({
  version: z.literal(BACKUP_VERSION),
  vigia: z.string(),
  createdAt: z.iso.datetime(),
  footage: z.enum(["none", "held", "all"]),
  migrations: z.record(z.string(), z.array(z.string())),
});

export const trailer = z.object({ files: z.int(), rows: z.int(), recordings: z.int() });

export type BackupHeader = z.output<typeof header>;
export type BackupCounts = z.output<typeof trailer>;
