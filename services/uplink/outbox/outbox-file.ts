import { appendFile, readFile } from "node:fs/promises";
import type { Logger } from "pino";
import { z } from "zod";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { replaceFile } from "#lib/platform/files";

const FORMAT_VERSION = 1;

const header = z.object({ vigiaOutbox: z.int() });

const entry = z.object({
  mark: z.string(),
  condition: z.object({
    id: z.string(),
    kind: z.string(),
    source: z.string(),
    camera: z.string(),
    text: z.string(),
    raisedAtMs: z.number(),
    clearedAtMs: z.number().optional(),
    isMuted: z.boolean(),
    revision: z.number().optional(),
    isCentreTime: z.boolean().optional(),
    verification: z.string().optional(),
    isRecordOnly: z.boolean().optional(),
    input: z
      .object({ cameras: z.array(z.string()), severity: z.string(), probableCause: z.string(), name: z.string() })
      .optional(),
  }),
  stamp: z.object({ boot: z.string(), originMs: z.number(), skewMs: z.number().optional() }),
});

export type OutboxEntry = z.output<typeof entry>;

/** Every line is parsed on its own, so a line that a power cut has torn is skipped. */
export function parseOutboxFile(text: string): OutboxEntry[] {
  const values = text.split("\n").map((line): unknown => {
    try {
      return JSON.parse(line);
    } catch {
      return undefined;
    }
  });
  if ((header.safeParse(values[0]).data?.vigiaOutbox ?? 0) > FORMAT_VERSION)
    throw new UserError("A newer Vigia wrote this site's outbox. Upgrade this one.");
  return values.flatMap((value) => entry.safeParse(value).data ?? []);
}

const asLines = (values: object[]): string => values.map((value) => `${JSON.stringify(value)}\n`).join("");

/**
 * The outbox on disk: an append-only file with a line of JSON for each entry, synced as it is written. If the disk
 * fails, that is logged and the outbox carries on in memory.
 */
export class OutboxFile {
  readonly #file: string;
  readonly #log: Logger;
  /** Undefined when the file cannot be trusted to end in the last entry, and must be written whole. */
  #saved: { entries: readonly OutboxEntry[]; count: number } | undefined;
  #saving = Promise.resolve();
  #isFailing = false;

  constructor(file: string, log: Logger) {
    this.#file = file;
    this.#log = log;
  }

  async load(): Promise<OutboxEntry[]> {
    const text = await readFile(this.#file, "utf8").catch((error: unknown) => {
      if (systemCodeOf(error) !== "ENOENT") this.#log.error(`Cannot read the outbox: ${messageOf(error)}`);
      return "";
    });
    return parseOutboxFile(text);
  }

  /** Appends what the array has gained since the last call; another array replaces the file. Never rejects. */
  save(entries: readonly OutboxEntry[]): Promise<void> {
    this.#saving = this.#saving.then(async () => {
      const count = entries.length;
      try {
        if (this.#saved?.entries !== entries)
          await replaceFile(this.#file, asLines([{ vigiaOutbox: FORMAT_VERSION }, ...entries]));
        else if (count > this.#saved.count)
          await appendFile(this.#file, asLines(entries.slice(this.#saved.count)), { flush: true });
        this.#saved = { entries, count };
        this.#isFailing = false;
      } catch (error) {
        if (!this.#isFailing) this.#log.error(`Keeping the outbox in memory for now: ${messageOf(error)}`);
        this.#isFailing = true;
        this.#saved = undefined;
      }
    });
    return this.#saving;
  }
}
