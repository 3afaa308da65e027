import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import type { Feed } from "../driver.ts";

/** Polls a device for frames, as often as the `fps` setting says, or else at its default rate. */
export async function pullFrames(feed: Feed, defaultFps: number, pull: () => Promise<void>): Promise<void> {
  while (!feed.signal.aborted) {
    const nextAtMs = monotonicMs() + 1000 / defaultFps;
    await pull();
    if (!feed.controls().fps) await pause(Math.max(0, nextAtMs - monotonicMs()), feed.signal);
    await feed.untilDue();
  }
}
