import { setImmediate } from "node:timers/promises";
import { UserError } from "#lib/platform/errors";

const MAX_BATCH = 256;
const MAX_WAITING = 50_000;

/** Writes the items in order, and resolves to what became of each. */
export type Work<Transaction, Item, Result> = (
  transaction: Transaction,
  items: Item[],
) => Promise<(Result | UserError)[]>;

type Job<Transaction> = {
  work: Work<Transaction, unknown, unknown>;
  item: unknown;
  succeed: (result: unknown) => void;
  fail: (error: unknown) => void;
};

/** Jobs that one call of their work serves. */
type Run<Transaction> = [Job<Transaction>, ...Job<Transaction>[]];

type Transact<Transaction> = (batch: (transaction: Transaction) => Promise<void>) => Promise<void>;

/** A refusal is one item's outcome. Any other error spoils the transaction. */
export function catchUserError(error: unknown): UserError {
  if (error instanceof UserError) return error;
  throw error;
}

/**
 * Group commit: the writes that are waiting share one transaction, so an alarm storm costs few syncs and a lone write
 * has no delay.
 */
export class GroupCommit<Transaction> {
  readonly #transact: Transact<Transaction>;
  readonly #waiting: Job<Transaction>[] = [];
  #draining: Promise<void> | undefined;

  constructor(transact: Transact<Transaction>) {
    this.#transact = transact;
  }

  add<Item, Result>(work: Work<Transaction, Item, Result>, item: Item): Promise<Result> {
    return new Promise((succeed, fail) => {
      if (this.#waiting.length >= MAX_WAITING) {
        throw new UserError("The database cannot keep up. Try again shortly.", "unavailable");
      }
      this.#waiting.push({ work, item, succeed, fail } as Job<Transaction>);
      this.#draining ??= this.#drain();
    });
  }

  async idle(): Promise<void> {
    await this.#draining;
  }

  async #drain(): Promise<void> {
    do {
      // SQLite never yields by itself; this lets requests in, and more writes join.
      await setImmediate();
      await this.#commit(runsOf(this.#waiting.splice(0, MAX_BATCH)));
    } while (this.#waiting.length > 0);
    this.#draining = undefined;
  }

  async #commit(runs: Run<Transaction>[]): Promise<void> {
    const outcomes: unknown[] = [];
    let failedRun: Run<Transaction> | undefined;
    try {
      await this.#transact(async (transaction) => {
        // The transaction may be tried again.
        outcomes.length = 0;
        for (failedRun of runs) {
          // Lets a storm's first alarms be delivered while the rest are stored.
          if (outcomes.length > 0) await setImmediate();
          const items = failedRun.map(({ item }) => item);
          outcomes.push(...(await failedRun[0].work(transaction, items)));
        }
        failedRun = undefined;
      });
    } catch (error) {
      return this.#recover(runs, failedRun, error);
    }
    for (const [place, { succeed, fail }] of runs.flat().entries()) {
      (outcomes[place] instanceof UserError ? fail : succeed)(outcomes[place]);
    }
  }

  /** One job that the database refuses must not take the others with it. */
  async #recover(runs: Run<Transaction>[], failedRun: Run<Transaction> | undefined, error: unknown): Promise<void> {
    if (failedRun && failedRun.length > 1) {
      const apart = failedRun.map((job): Run<Transaction> => [job]);
      return this.#commit(runs.flatMap((run) => (run === failedRun ? apart : [run])));
    }
    for (const job of failedRun ?? runs.flat()) job.fail(error);
    if (failedRun && runs.length > 1) await this.#commit(runs.filter((run) => run !== failedRun));
  }
}

function runsOf<Transaction>(jobs: Job<Transaction>[]): Run<Transaction>[] {
  const runs = new Map<unknown, Run<Transaction>>();
  for (const job of jobs) {
    const run = runs.get(job.work);
    if (run) run.push(job);
    else runs.set(job.work, [job]);
  }
  return [...runs.values()];
}
