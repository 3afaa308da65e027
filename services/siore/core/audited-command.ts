import { messageOf, NoAnswerError } from "#lib/platform/errors";
import type { RecordOutcome } from "./access/audit.ts";

/** A command's reply is listened for this much longer than its caller waits, so that the audit log learns the truth. */
export const LATE_REPLY_MS = 60_000;

const LATE = "The site answered late, after the caller was told that the outcome was unknown.";

/** The command was sent, and may have taken effect. Unlike other failures, it is not safe to take for "not done". */
export class OutcomeUnknownError extends NoAnswerError {
  constructor(site: string) {
    super(
      `Site ${site} did not answer in time, so the outcome is unknown: the command may have taken effect, or may yet. ` +
        "Check before sending it again.",
    );
  }
}

/** Waits up to `waitMs` for a command's reply, and records the outcome in its audit entry whenever the reply comes. */
export async function awaitOutcome<Reply>(
  site: string,
  sent: Promise<Reply>,
  recordOutcome: RecordOutcome,
  waitMs: number,
): Promise<Reply> {
  let timer: NodeJS.Timeout | undefined;
  let timedOut: Promise<void> | undefined;
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      const error = new OutcomeUnknownError(site);
      timedOut = recordOutcome("unknown", error.message);
      reject(error);
    }, waitMs);
  });
  const settled = sent
    .finally(() => {
      clearTimeout(timer);
      return timedOut;
    })
    .then(
      async (reply) => {
        await recordOutcome("done", timedOut && LATE);
        return reply;
      },
      async (cause: unknown) => {
        const error = cause instanceof NoAnswerError ? new OutcomeUnknownError(site) : cause;
        await recordOutcome(error === cause ? "failed" : "unknown", messageOf(error));
        throw error;
      },
    );
  return Promise.race([settled, timeout]);
}
