import { liveVideo } from "#lib/contracts/subjects/live";
import { isVideoCodec } from "#lib/media/h26x";
import { pause } from "#lib/platform/retry";
import type { Stop } from "#lib/platform/stop";
import { isPlausibleTime, monotonicMs } from "#lib/platform/time";
import type { Codec, Frame } from "#proto/frame";
import type { LiveStreamInfo, LiveVideoReply, LiveVideoRequest } from "#proto/live";
import type { CameraName, Commands } from "../../core/commands.ts";
import { FragmentWriter } from "./fragmented-mp4.ts";
import { carries, type LinkBudget } from "./link-budget.ts";

const POLL_MS = 200;
const REQUEST_TIMEOUT_MS = 5000;
/** How soon a camera is asked again whether it has a stream that fits, and at most how seldom. */
const PROBE_MS = { first: 1000, max: 30_000 };
/** After the link has proved too slow, pictures are shown for at least this long. It doubles each time. */
const FALLBACK_MS = { first: 30_000, max: 600_000 };
const MAX_TRANSFER_MS = 2000;
/** It may be this far behind for this long, as it is while it catches up from the first key frame. */
const MAX_BEHIND_MS = 3000;
const MAX_SILENCE_MS = 3000;
const MAX_GROUP_BYTES = 16 * 2 ** 20;

/** With `start`, the viewer begins a new video. `videoMs` is when the video shows the frame of `capturedAtMs`. */
export type VideoFragment = {
  start?: { type: string; header: Buffer };
  data: Buffer;
  capturedAtMs: number;
  videoMs: number;
};

/** `streams` are in the order of preference. */
export type VideoWish = { codecs: Codec[]; streams: ("main" | "sub")[] };

/** Undefined says that the video has stopped, for now. */
type Viewer = (fragment: VideoFragment | undefined) => void;

/** `group` has the fragments since the last key frame, for a viewer who joins. `rate` is zero while none flow. */
type Feed = { site: string; viewers: Set<Viewer>; group: VideoFragment[]; groupBytes: number; rate: number };

/** Pulls a camera's own stream while its site's link carries it, once for all viewers who want the same. */
export class LiveVideos {
  readonly #commands: Pick<Commands, "ask">;
  readonly #budgetOf: (site: string) => LinkBudget | undefined;
  readonly #feeds = new Map<string, Feed>();

  constructor(commands: Pick<Commands, "ask">, budgetOf: (site: string) => LinkBudget | undefined) {
    this.#commands = commands;
    this.#budgetOf = budgetOf;
  }

  watch(name: CameraName, wish: VideoWish, viewer: Viewer): Stop {
    const key = JSON.stringify([name.site, name.camera, wish]);
    const running = this.#feeds.get(key);
    const feed: Feed = running ?? { site: name.site, viewers: new Set(), group: [], groupBytes: 0, rate: 0 };
    this.#feeds.set(key, feed);
    feed.viewers.add(viewer);
    for (const fragment of feed.group) viewer(fragment);
    if (!running) void this.#run(name, wish, feed, () => this.#feeds.delete(key));
    return () => void feed.viewers.delete(viewer);
  }

  async #run(name: CameraName, wish: VideoWish, feed: Feed, onEnd: () => void): Promise<void> {
    const ask = (request: LiveVideoRequest): Promise<LiveVideoReply> =>
      this.#commands.ask(liveVideo, name.site, name.camera, request, REQUEST_TIMEOUT_MS);
    let [probeMs, fallbackMs] = [PROBE_MS.first, FALLBACK_MS.first];
    while (feed.viewers.size > 0) {
      // Whatever fails, the viewers get pictures instead, and those say what is wrong.
      const probe = await ask({ isSubstream: false, afterPosition: 0, maxBytes: 0 }).catch(() => undefined);
      const budget = this.#budgetOf(name.site);
      // The first pictures underrate the link, so a second choice is not settled for at once.
      const streams = probeMs > 2 * PROBE_MS.first ? wish.streams : wish.streams.slice(0, 1);
      const stream = budget && this.#choose(probe?.streams ?? [], { ...wish, streams }, feed, budget);
      let waitMs = probeMs;
      probeMs = Math.min(1.5 * probeMs, PROBE_MS.max);
      if (stream) {
        feed.rate = stream.bytesPerSecond;
        const ending = await pull(ask, stream, budget.bytes, feed).catch(() => "too-slow");
        Object.assign(feed, { rate: 0, group: [] });
        for (const viewer of feed.viewers) viewer(undefined);
        probeMs = PROBE_MS.first;
        if (ending === "too-slow") [waitMs, fallbackMs] = [fallbackMs, Math.min(2 * fallbackMs, FALLBACK_MS.max)];
      }
      for (; waitMs > 0 && feed.viewers.size > 0; waitMs -= PROBE_MS.first)
        await pause(Math.min(waitMs, PROBE_MS.first));
    }
    onEnd();
  }

  #choose(streams: LiveStreamInfo[], wish: VideoWish, { site }: Feed, budget: LinkBudget): LiveStreamInfo | undefined {
    const taken = [...this.#feeds.values()].reduce((sum, feed) => sum + (feed.site === site ? feed.rate : 0), 0);
    return wish.streams
      .flatMap((name) => streams.filter(({ isSubstream }) => isSubstream === (name === "sub")))
      .find(
        (each) =>
          wish.codecs.includes(each.codec) && carries(budget, taken + each.bytesPerSecond, each.largestFrameBytes),
      );
  }
}

/** Stop-and-wait: one batch is in flight at a time, so video builds no queue in front of an alarm. */
async function pull(
  ask: (request: LiveVideoRequest) => Promise<LiveVideoReply>,
  { isSubstream, codec, frameIntervalMs }: LiveStreamInfo,
  budgetBytes: number,
  feed: Feed,
): Promise<"stopped" | "too-slow"> {
  let run: { writer: FragmentWriter; config: Uint8Array; sequence: number } | undefined;
  let [afterPosition, framesAtMs, caughtUpAtMs] = [0, monotonicMs(), monotonicMs()];
  while (feed.viewers.size > 0) {
    const askedAtMs = monotonicMs();
    const { frames, position, behindMs, streams } = await ask({
      isSubstream,
      afterPosition,
      maxBytes: Math.round(budgetBytes),
    });
    const nowMs = monotonicMs();
    if (frames.length > 0) framesAtMs = nowMs;
    if (behindMs < MAX_BEHIND_MS) caughtUpAtMs = nowMs;
    if (nowMs - askedAtMs > MAX_TRANSFER_MS || nowMs - caughtUpAtMs > MAX_BEHIND_MS) return "too-slow";
    const isOffered = streams.some((each) => each.isSubstream === isSubstream && each.codec === codec);
    if (!isOffered || !isVideoCodec(codec) || nowMs - framesAtMs > MAX_SILENCE_MS) return "stopped";
    afterPosition = position;

    for (const batch of splitAtKeyFrames(frames)) {
      const [first] = batch;
      if (!first?.sample || !isPlausibleTime(first.capturedAtMs)) return "stopped";
      const { sample, sequence, capturedAtMs } = first;
      const continues =
        run &&
        sequence === run.sequence + 1 &&
        !sample.isDiscontinuity &&
        (!sample.isKeyFrame || Buffer.compare(sample.config, run.config) === 0);
      if (!continues && !sample.isKeyFrame) return "stopped";
      if (!run || !continues)
        run = { writer: new FragmentWriter(codec, sample, frameIntervalMs), config: sample.config, sequence };
      run.sequence = batch.at(-1)?.sequence ?? sequence;
      const { writer } = run;
      const fragment = { data: writer.fragment(batch), capturedAtMs, videoMs: writer.videoMsOf(first) };
      const opening = { ...fragment, start: { type: writer.type, header: writer.header } };
      if (sample.isKeyFrame) Object.assign(feed, { group: [opening], groupBytes: 0 });
      else feed.group.push(fragment);
      feed.groupBytes += fragment.data.length;
      if (feed.groupBytes > MAX_GROUP_BYTES) return "too-slow";
      for (const viewer of feed.viewers) viewer(continues ? fragment : opening);
    }
    if (behindMs < POLL_MS) await pause(Math.max(0, askedAtMs + POLL_MS - monotonicMs()));
  }
  return "stopped";
}

function splitAtKeyFrames(frames: Frame[]): Frame[][] {
  const batches: Frame[][] = [];
  for (const frame of frames) {
    if (frame.sample?.isKeyFrame || batches.length === 0) batches.push([]);
    batches.at(-1)?.push(frame);
  }
  return batches;
}
