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

/**
 * How soon a lone point is asked for again, and how soon a bisected batch is tried whole again, in case the cause has
 * passed. An ignored request costs a time-out, so it is repeated far less often.
 */
const REFUSED = { retryMs: 2000, rejoinMs: 300_000 };
const IGNORED = { retryMs: 30_000, rejoinMs: 3_600_000 };
/** A request that goes unanswered this many times running, while others are answered, is taken as refused. */
const MAX_TIMES_IGNORED = 3;

type Request<Point> = {
  points: Point[];
  intervalMs: number;
  dueAtMs: number;
  timesIgnored: number;
  answersAtFailure: number;
};

const intervalOf = (points: PolledPoint[]): number => Math.min(...points.map(({ intervalMs }) => intervalMs));

function requestFor<Point extends PolledPoint>(points: Point[]): Request<Point> {
  return { points, intervalMs: intervalOf(points), dueAtMs: performance.now(), timesIgnored: 0, answersAtFailure: 0 };
}

/** The most overdue request. But the most frequent ones, the contacts, get every other turn however many others wait. */
function nextOf<Point>(requests: Request<Point>[], previous: Request<Point> | undefined): Request<Point> {
  const [nowMs, shortestMs] = [performance.now(), Math.min(...requests.map(({ intervalMs }) => intervalMs))];
  const urgent = requests.filter(({ intervalMs, dueAtMs }) => intervalMs === shortestMs && dueAtMs <= nowMs);
  const candidates = urgent.length > 0 && previous?.intervalMs !== shortestMs ? urgent : requests;
  return candidates.reduce((first, other) => (other.dueAtMs < first.dueAtMs ? other : first));
}

/**
 * Reads each batch of points in one request, until the signal aborts. A batch that is refused is bisected until the
 * wrong address stands alone, so that its neighbours go on.
 */
export async function poll<Point extends PolledPoint>(batches: Point[][], deps: PollerDeps<Point>): Promise<void> {
  const { feed, signal } = deps;
  const timer = new Notify();
  let requests = batches.map(requestFor);
  let request: Request<Point> | undefined;
  let rejoinAtMs: number | undefined;
  let answers = 0;
  let unanswered = 0;

  function isolate(failed: Request<Point>, cause: string, { retryMs, rejoinMs }: typeof REFUSED): void {
    const { points } = failed;
    if (points.length > 1) {
      const half = Math.ceil(points.length / 2);
      requests.splice(requests.indexOf(failed), 1, requestFor(points.slice(0, half)), requestFor(points.slice(half)));
      rejoinAtMs = Math.max(rejoinAtMs ?? 0, performance.now() + rejoinMs);
      return;
    }
    for (const point of points) reportPoint(feed, point, { fault: `Cannot read ${point.label}: ${cause}` });
    failed.intervalMs = Math.max(retryMs, failed.intervalMs);
    failed.dueAtMs = performance.now() + failed.intervalMs;
  }

  async function ask(asked: Request<Point>): Promise<void> {
    const askedAtMs = performance.now();
    const values = await deps.read(asked.points);
    [answers, unanswered] = [answers + 1, 0];
    asked.timesIgnored = 0;
    asked.intervalMs = intervalOf(asked.points);
    asked.dueAtMs = askedAtMs + asked.intervalMs;
    for (const [index, point] of asked.points.entries()) {
      reportPoint(feed, point, values[index] ?? { fault: `The answer left out ${point.label}.` });
    }
  }

  while (!signal.aborted && requests.length > 0) {
    if (rejoinAtMs !== undefined && performance.now() >= rejoinAtMs) {
      [requests, rejoinAtMs] = [batches.map(requestFor), undefined];
    }
    request = nextOf(requests, request);
    const waitMs = request.dueAtMs - performance.now();
    if (waitMs > 0) await timer.wait(waitMs, signal);
    try {
      if (!signal.aborted) await ask(request);
    } catch (error) {
      if (signal.aborted) return;
      if (error instanceof RefusedError) {
        [answers, unanswered] = [answers + 1, 0];
        isolate(request, error.message, REFUSED);
        continue;
      }
      const isIgnored = answers > request.answersAtFailure && ++request.timesIgnored >= MAX_TIMES_IGNORED;
      [request.answersAtFailure, request.dueAtMs] = [answers, performance.now()];
      if (isIgnored) isolate(request, "the controller ignores the request. Correct the address.", IGNORED);
      else feed.reportFault(messageOf(error));
      if (++unanswered > 1) await pause(deps.silentPauseMs, signal);
    }
  }
}

export function reportPoint(feed: PollerFeed, { id, isOutput }: PolledPoint, value: number | PointFault): void {
  if (isOutput) feed.reportOutput(id, typeof value === "number" ? value !== 0 : value);
  else feed.reportInput(id, value);
}
