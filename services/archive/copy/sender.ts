import { messageOf, UserError } from "#lib/platform/errors";
import { Notify } from "#lib/platform/notify";
import { backoffMs, pause } from "#lib/platform/retry";
import { runTask } from "#lib/platform/service/task";
import type { Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { CopyReply, CopyRequest } from "#proto/archive";
import type { Archive } from "../archive.ts";
import type { ArchiveSettings } from "../settings.ts";
import type { Outgoing } from "./outgoing.ts";
import { UploadRateController } from "./rate-controller.ts";
import { UploadQueue } from "./upload-queue.ts";

const REVIEW_INTERVAL_MS = 10_000;

export type Send = (request: CopyRequest) => Promise<CopyReply>;

/** Copies the site's footage to the centre, one acknowledged step at a time, so that it never queues on the link. */
export function startSending(archive: Archive, settings: NonNullable<ArchiveSettings["copy"]>, send: Send): Stop {
  const backlog = new UploadQueue(archive, settings.includesContinuous);
  const pace = new UploadRateController(settings.bytesPerSecond);
  const stopping = new AbortController();
  const { signal } = stopping;
  const news = new Notify();
  archive.on("grew", (recording) => {
    backlog.grew(recording);
    news.notify();
  });
  archive.on("closed", (id) => {
    backlog.closed(id);
    news.notify();
  });
  archive.on("uncopied", (id) => {
    backlog.forget(id);
    news.notify();
  });

  async function step(outgoing: Outgoing): Promise<void> {
    const ageMs = archive.disk.odometerMs() - outgoing.recording.header.odometerMs;
    const { request, bytes, acknowledge } = await outgoing.prepare(pace.stepBytes(monotonicMs()), ageMs);
    const sentAtMs = monotonicMs();
    acknowledge(await send(request));
    pace.sent(bytes, sentAtMs, monotonicMs());
  }

  async function run(): Promise<void> {
    for (let failures = 0; !signal.aborted; ) {
      const outgoing = await backlog.pick();
      if (!outgoing) {
        await news.wait(Math.min(REVIEW_INTERVAL_MS, backlog.retryInMs), signal);
        backlog.review();
        continue;
      }
      try {
        await step(outgoing);
        backlog.succeeded(outgoing.recording.id);
        if (failures > 0) archive.log.info("Copying footage to the centre again");
        failures = 0;
        await pause(pace.waitMs(monotonicMs()), signal);
      } catch (error) {
        if (!(error instanceof UserError && error.code === "unavailable")) {
          backlog.failed(outgoing.recording.id, outgoing.recording.header.cause, error);
          continue;
        }
        if (failures === 0) archive.log.warn(`Footage waits for the centre: ${messageOf(error)}`);
        pace.forget();
        await pause(backoffMs(failures++, { maxMs: 2000 }), signal);
      }
    }
  }

  const running = runTask("copy footage to the centre", signal, run);
  return async () => {
    stopping.abort();
    // A step may be waiting on a dead link, and loses nothing by being left.
    await Promise.race([running, pause(500)]);
  };
}
