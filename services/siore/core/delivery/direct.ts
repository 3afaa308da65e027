import type { Logger } from "pino";
import { messageOf } from "#lib/platform/errors";
import { retry } from "#lib/platform/retry";
import { hideSecretsInText } from "#lib/platform/secrets";
import type { Change } from "../alarms/alarm.ts";
import type { Destination } from "./destination.ts";

/** `sequence` is the last number that it is known to have been sent. */
export type Recipient = { destination: Destination; sequence: number };

/**
 * Sends the alarm for the centre's own outage from memory, bypassing the queues, so it needs no database. It ignores a
 * destination's `sites` and `kinds`, since the alarms that those select are held up too. Like a heartbeat, it repeats
 * the last sequence number: a new one could not be saved, and might later be given to a real alarm as well.
 */
export class DirectSender {
  /** Replaced as more is learned: at first only the file's destinations are known. */
  recipients: () => Recipient[];
  readonly #log: Logger;
  readonly #signal: AbortSignal;
  readonly #latest = new Map<number, AbortController>();

  constructor(recipients: () => Recipient[], log: Logger, signal: AbortSignal) {
    this.recipients = recipients;
    this.#log = log;
    this.#signal = signal;
  }

  /**
   * Keeps trying each destination until it has the change, or a later change to that alarm supersedes it. Never
   * rejects.
   */
  readonly send = async (change: Change): Promise<void> => {
    const superseded = new AbortController();
    this.#latest.get(change.alarm.id)?.abort();
    this.#latest.set(change.alarm.id, superseded);
    const wanting = this.recipients().filter(({ destination }) => destination.rules.wants?.(change) !== false);
    await Promise.all(
      wanting.map((recipient) => this.#deliver(recipient, change, AbortSignal.any([superseded.signal, this.#signal]))),
    );
  };

  async #deliver({ destination, sequence }: Recipient, change: Change, signal: AbortSignal): Promise<void> {
    const sender = destination.connect();
    const onFailure = (error: unknown, earlierFailures: number): void => {
      if (earlierFailures === 0)
        this.#log.warn(`Cannot tell ${destination.id} of the outage. ${hideSecretsInText(messageOf(error))}`);
    };
    const attempt = (): Promise<void> => sender.send({ type: "change", change, sequence }, signal);
    await retry(attempt, { signal, onFailure }).catch(() => undefined);
    sender.close();
  }
}
