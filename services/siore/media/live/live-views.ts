import { describeDevice, picture } from "#lib/contracts/subjects/devices";
import { messageOf } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import type { Stop } from "#lib/platform/stop";
import { isPlausibleTime, monotonicMs } from "#lib/platform/time";
import { PictureFormat, type PictureReply } from "#proto/capture";
import type { CameraName, Commands } from "../../core/commands.ts";
import { afterTransfer, firstBudget, type LinkBudget, pictureBytesOf, UNLIMITED } from "./link-budget.ts";
import { LiveVideos, type VideoFragment, type VideoWish } from "./live-video.ts";

const PICTURE_TIMEOUT_MS = 20_000;
const RETRY_AFTER_MS = 1000;
const MAX_IDLE_MS = 10_000;

export type LiveUpdate = { picture: PictureReply } | { fault: string };

type Viewer = (update: LiveUpdate) => void;
type Feed = { viewers: Set<Viewer>; latest?: LiveUpdate };
type SiteFeeds = { feeds: Map<string, Feed>; budget?: LinkBudget };

/**
 * Live view on demand, with fan-out: a camera's pictures are pulled while anyone watches, and once however many do.
 * Each is requested when the last has arrived. That is the backpressure: a slow link lowers the frame rate and never
 * builds a queue.
 */
export class LiveViews {
  readonly #commands: Pick<Commands, "ask">;
  readonly #localSite: string | undefined;
  readonly #videos: LiveVideos;
  readonly #links = new Map<string, SiteFeeds>();

  /** `localSite` shares the centre's machine, so its pictures are not scaled down. */
  constructor(commands: Pick<Commands, "ask">, localSite?: string) {
    this.#commands = commands;
    this.#localSite = localSite;
    this.#videos = new LiveVideos(commands, (site) => (site === localSite ? UNLIMITED : this.#links.get(site)?.budget));
  }

  /** Gives the camera's own stream while the link carries it, and pictures otherwise. Those also measure the link. */
  watchVideo(name: CameraName, wish: VideoWish, viewer: Viewer, onVideo: (fragment: VideoFragment) => void): Stop {
    let stopPictures: Stop | undefined = this.watch(name, viewer);
    const stopVideo = this.#videos.watch(name, wish, (fragment) => {
      if (!fragment) stopPictures ??= this.watch(name, viewer);
      else {
        void stopPictures?.();
        stopPictures = undefined;
        onVideo(fragment);
      }
    });
    return () => {
      void stopVideo();
      void stopPictures?.();
    };
  }

  /** The caller has checked the rights. */
  watch({ site, camera }: CameraName, viewer: Viewer): Stop {
    const link: SiteFeeds = this.#links.get(site) ?? { feeds: new Map() };
    const running = link.feeds.get(camera);
    const feed: Feed = running ?? { viewers: new Set() };
    this.#links.set(site, link);
    link.feeds.set(camera, feed);
    feed.viewers.add(viewer);
    if (feed.latest) viewer(feed.latest);
    if (!running) void this.#pull({ site, camera }, link, feed);
    return () => void feed.viewers.delete(viewer);
  }

  async #pull(name: CameraName, link: SiteFeeds, feed: Feed): Promise<void> {
    const publish = (update: LiveUpdate): void => {
      feed.latest = update;
      for (const viewer of feed.viewers) viewer(update);
    };
    for (let sequence = 0; feed.viewers.size > 0; ) {
      try {
        const [reply, idleMs] = await this.#fetch(name, link, sequence);
        // Writing such a time would throw, and for a slow viewer that happens where nothing can catch it.
        if (!isPlausibleTime(reply.capturedAtMs)) throw new Error("The site sent a picture with an impossible time.");
        if (reply.sequence !== sequence) publish({ picture: reply });
        sequence = reply.sequence;
        if (idleMs > 0) await pause(Math.min(idleMs, MAX_IDLE_MS));
      } catch (error) {
        publish({ fault: messageOf(error) });
        sequence = 0;
        await pause(RETRY_AFTER_MS);
      }
    }
    link.feeds.delete(name.camera);
    if (link.feeds.size === 0) this.#links.delete(name.site);
  }

  async #fetch(
    { site, camera }: CameraName,
    link: SiteFeeds,
    afterSequence: number,
  ): Promise<[PictureReply, idleMs: number]> {
    const ask = (maxBytes: number): Promise<PictureReply> =>
      this.#commands.ask(
        picture,
        site,
        camera,
        { format: PictureFormat.JPEG, afterSequence, maxBytes },
        PICTURE_TIMEOUT_MS,
      );
    if (site === this.#localSite) return [await ask(0), 0];

    link.budget ??= firstBudget(await this.#roundTripMs({ site, camera }));
    const askedAtMs = monotonicMs();
    const reply = await ask(pictureBytesOf(link.budget, link.feeds.size));
    const tookMs = Math.max(0, monotonicMs() - askedAtMs - reply.waitedMs);
    const [budget, idleMs] = afterTransfer(link.budget, {
      sizeBytes: reply.data.length,
      tookMs,
      cameras: link.feeds.size,
    });
    link.budget = budget;
    return [reply, idleMs];
  }

  async #roundTripMs({ site, camera }: CameraName): Promise<number> {
    const askedAtMs = monotonicMs();
    await this.#commands.ask(describeDevice, site, camera, {});
    return monotonicMs() - askedAtMs;
  }
}
