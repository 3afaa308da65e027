import { messageOf, UserError } from "#lib/platform/errors";
import { Notify } from "#lib/platform/notify";
import { backoffMs, pause } from "#lib/platform/retry";
import { runTask } from "#lib/platform/service/task";
import type { Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { CopyReply, CopyRequest } from "#proto/archive";
import type { Archive } from "../archive.ts";
import { folderOf } from "../disk/layout.ts";
import { unmarkCopied } from "../footage/sidecars.ts";
import { refOfRow } from "../index/row.ts";
import type { ArchiveSettings } from "../settings.ts";
import type { OutgoingCopy } from "./outgoing.ts";
import { UploadRateController } from "./rate-controller.ts";
import { firstStage } from "./upload-order.ts";
import { UploadQueue } from "./upload-queue.ts";

const ROWS_PER_PAGE = 200;
const REFRESH_INTERVAL_MS = 10_000;

export type SendStep = (request: CopyRequest) => Promise<CopyReply>;

/**
 * Uploads the site's footage to the centre by stop-and-wait. With only one step in flight, a slow link applies
 * backpressure, and footage cannot build a queue in front of alarms.
 */
export function startSending(archive: Archive, settings: NonNullable<ArchiveSettings["copy"]>, send: SendStep): Stop {
  const queue = new UploadQueue(archive, settings.includesContinuous);
  const rate = new UploadRateController(settings.bytesPerSecond);
  const stopping = new AbortController();
  const { signal } = stopping;
  const wakeUp = new Notify();
  archive.on("appended", (recording) => {
    queue.trackOpen(recording);
    wakeUp.notify();
  });
  archive.on("closed", (id) => {
    queue.closed(id);
    wakeUp.notify();
  });
  archive.on("copyReset", (id) => {
    queue.reset(id);
    wakeUp.notify();
  });

  async function step(outgoing: OutgoingCopy): Promise<void> {
    const ageMs = archive.disk.odometerMs() - outgoing.recording.header.odometerMs;
    const { request, bytes, acknowledge } = await outgoing.prepare(rate.stepBytes(monotonicMs()), ageMs);
    const sentAtMs = monotonicMs();
    acknowledge(await send(request));
    rate.sent(bytes, sentAtMs, monotonicMs());
  }

  async function run(): Promise<void> {
    for (let failures = 0; !signal.aborted; ) {
      const outgoing = await queue.pick();
      if (!outgoing) {
        await wakeUp.wait(Math.min(REFRESH_INTERVAL_MS, queue.retryInMs), signal);
        queue.invalidate();
        continue;
      }
      try {
        await step(outgoing);
        queue.succeeded(outgoing.recording.id);
        if (failures > 0) archive.log.info("Copying footage to the centre again");
        failures = 0;
        await pause(rate.waitMs(monotonicMs()), signal);
      } catch (error) {
        if (!(error instanceof UserError && error.code === "unavailable")) {
          queue.failed(outgoing.recording.id, outgoing.recording.header.cause, error);
          continue;
        }
        if (failures === 0) archive.log.warn(`Footage waits for the centre: ${messageOf(error)}`);
        rate.reset();
        await pause(backoffMs(failures++, { maxMs: 2000 }), signal);
      }
    }
  }

  const running = runTask("copy footage to the centre", signal, run);
  return async () => {
    stopping.abort();
    // A step may be waiting on a dead link. Abandoning it loses nothing, since uploads resume.
    await Promise.race([running, pause(500)]);
  };
}

/** Marks the recordings since a time as not copied, so that they are uploaded again. Returns how many there are. */
export async function resetCopies(archive: Archive, sinceMs: number): Promise<number> {
  const { disk, indexer } = archive;
  let count = 0;
  for await (const rows of indexer.index.pages({ sinceMs, limit: ROWS_PER_PAGE })) {
    for (const row of rows.filter(({ is_open }) => !is_open)) {
      await unmarkCopied(disk.writes, folderOf(disk.folder, refOfRow(row)));
      await indexer.index.update(row.id, { copy_stage: firstStage(row.cause) });
      archive.emit("copyReset", row.id);
      count++;
    }
  }
  return count;
}
