// The polling loop of the controllers that only answer when they are asked.
import { messageOf, UserError } from "#lib/platform/errors";
import { Notify } from "#lib/platform/notify";
import { pause } from "#lib/platform/retry";
import type { ControllerFeed, PointFault } from "../controller.ts";

/** The controller answered that it cannot do this. Any other error means that it did not answer. */
export class RefusedError extends UserError {}

/** `label` names its address, as in "holding register 3". */
export type PolledPoint = { id: string; isOutput: boolean; intervalMs: number; label: string };

export type PollerFeed = Pick<ControllerFeed<never, never>, "reportInput" | "reportOutput" | "reportFault">;

export type PollerDeps<Point> = {
  /** One request. Resolves to a value for each point. */
  read(points: Point[]): Promise<(number | PointFault)[]>;
  /** The rest between requests while none is answered. Each costs a shared line a whole time-out. */
  silentPauseMs: number;
  feed: PollerFeed;
  signal: AbortSignal;
};

const RETRY_REFUSED_MS = 2000;
const RETRY_IGNORED_MS = 30_000;
/** A request that goes unanswered this many times running, while others are answered, is taken as refused. */
const MAX_TIMES_IGNORED = 3;

type Request<Point> = { points: Point[]; dueAtMs: number; timesIgnored: number; answersAtFailure: number };

/**
 * Reads each batch of points in one request, earliest deadline first, until the signal aborts. A batch that is refused
 * is bisected until the wrong address stands alone, so that its neighbours go on.
 */
export async function poll<Point extends PolledPoint>(batches: Point[][], deps: PollerDeps<Point>): Promise<void> {
  const { feed, signal } = deps;
  const timer = new Notify();
  let answers = 0;
  let unanswered = 0;
  const requestFor = (points: Point[]): Request<Point> => ({
    points,
    dueAtMs: 0,
    timesIgnored: 0,
    answersAtFailure: 0,
  });
  const requests = batches.map(requestFor);

  function isolate(request: Request<Point>, cause: string, retryMs: number): void {
    const { points } = request;
    const half = Math.ceil(points.length / 2);
    if (points.length > 1) {
      requests.splice(requests.indexOf(request), 1, ...[points.slice(0, half), points.slice(half)].map(requestFor));
      return;
    }
    for (const point of points) reportPoint(feed, point, { fault: `Cannot read ${point.label}: ${cause}` });
    request.dueAtMs = performance.now() + retryMs;
  }

  while (!signal.aborted && requests.length > 0) {
    const request = requests.reduce((first, other) => (other.dueAtMs < first.dueAtMs ? other : first));
    const waitMs = request.dueAtMs - performance.now();
    if (waitMs > 0) await timer.wait(waitMs, signal);
    if (signal.aborted) return;
    const askedAtMs = performance.now();
    try {
      const values = await deps.read(request.points);
      [answers, unanswered, request.timesIgnored] = [answers + 1, 0, 0];
      request.dueAtMs = Number.POSITIVE_INFINITY;
      for (const [index, point] of request.points.entries()) {
        reportPoint(feed, point, values[index] ?? { fault: `The answer left out ${point.label}.` });
        request.dueAtMs = Math.min(request.dueAtMs, askedAtMs + point.intervalMs);
      }
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof RefusedError) {
        [answers, unanswered] = [answers + 1, 0];
        isolate(request, error.message, RETRY_REFUSED_MS);
        continue;
      }
      const isIgnored = answers > request.answersAtFailure && ++request.timesIgnored >= MAX_TIMES_IGNORED;
      [request.answersAtFailure, request.dueAtMs] = [answers, performance.now()];
      if (isIgnored) isolate(request, "the controller ignores the request. Correct the address.", RETRY_IGNORED_MS);
      else feed.reportFault(messageOf(error));
      if (++unanswered > 1) await pause(deps.silentPauseMs, signal);
    }
  }
}

export function reportPoint(feed: PollerFeed, { id, isOutput }: PolledPoint, value: number | PointFault): void {
  if (isOutput) feed.reportOutput(id, typeof value === "number" ? value !== 0 : value);
  else feed.reportInput(id, value);
}
