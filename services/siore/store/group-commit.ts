import { setImmediate } from "node:timers/promises";
import { UserError } from "#lib/errors";

const MAX_BATCH = 200;
const MAX_WAITING = 50_000;

type Job<Transaction> = {
  /** Returns what to do once the transaction has committed. */
  run: (transaction: Transaction) => Promise<() => void>;
  fail: (error: unknown) => void;
};

type Transact<Transaction> = (batch: (transaction: Transaction) => Promise<void>) => Promise<void>;

/** Puts the writes that are waiting into one transaction, so that a storm costs few syncs and a lone write no delay. */
export class GroupCommit<Transaction> {
  readonly #transact: Transact<Transaction>;
  readonly #waiting: Job<Transaction>[] = [];
  #draining: Promise<void> | undefined;

  constructor(transact: Transact<Transaction>) {
    this.#transact = transact;
  }

  add<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return new Promise((resolve, fail) => {
      if (this.#waiting.length >= MAX_WAITING) {
        throw new UserError("The database cannot keep up. Try again shortly.", "unavailable");
      }
      const run = (transaction: Transaction): Promise<() => void> =>
        work(transaction).then(
          (result) => () => resolve(result),
          (error: unknown) => {
            if (error instanceof UserError) return () => fail(error);
            throw error;
          },
        );
      this.#waiting.push({ run, fail });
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
      await this.#commit(this.#waiting.splice(0, MAX_BATCH));
    } while (this.#waiting.length > 0);
    this.#draining = undefined;
  }

  async #commit(jobs: Job<Transaction>[]): Promise<void> {
    const answers: (() => void)[] = [];
    let culprit: Job<Transaction> | undefined;
    try {
      await this.#transact(async (transaction) => {
        for (culprit of jobs) {
          // Lets a storm's first alarms be delivered while the rest are stored.
          if (answers.length > 0) await setImmediate();
          answers.push(await culprit.run(transaction));
        }
        culprit = undefined;
      });
      for (const answer of answers) answer();
    } catch (error) {
      for (const job of culprit ? [culprit] : jobs) job.fail(error);
      const others = jobs.filter((job) => job !== culprit);
      if (culprit && others.length > 0) await this.#commit(others);
    }
  }
}
