import { Gauge } from "prom-client";
import { copy, holds, holdsChanged, recopy } from "#lib/contracts/subjects/archive";
import { repeat } from "#lib/platform/retry";
import type { Service, Start } from "#lib/platform/service/service";
import { runTask } from "#lib/platform/service/task";
import { every } from "#lib/platform/stop";
import { openSite } from "#lib/site/site";
import { Archive } from "./archive.ts";
import { CopyReceiver } from "./copy/receiver.ts";
import { resetCopies, startSending } from "./copy/sender.ts";
import { Disk } from "./disk/disk.ts";
import { holdNewSegments } from "./holds/event-holds.ts";
import { HoldReconciler, listHolds } from "./holds/site-holds.ts";
import { Indexer } from "./index/indexer.ts";
import { recordCameras } from "./record/cameras.ts";
import { askSioreForUnacknowledged } from "./retention/deletion-order.ts";
import { RetentionManager } from "./retention/retention-manager.ts";
import { archiveSettingsOf } from "./settings.ts";

/** One step of a copy is a quarter of a second of the link, so this much silence means that it is down. */
const COPY_TIMEOUT_MS = 10_000;
const HOLDS_POLL_MS = 10_000;

export const start: Start = async (service) => {
  const { config, bus, log, signal, onStop } = service;
  const settings = archiveSettingsOf(config);
  const disk = await Disk.open(settings.folder);
  const indexer = new Indexer();
  const archive = new Archive(disk, indexer, log);
  const retention = new RetentionManager(archive, settings, settings.serve && askSioreForUnacknowledged(bus));
  holdNewSegments(archive);

  await retention.saveLabel();
  await indexer.start(disk, settings.index, log, signal);
  onStop(() => indexer.stop());
  const retentionTask = runTask("expire footage", signal, () => retention.run(signal));
  onStop(() => retentionTask);
  measureStorage(service, retention);

  if (settings.serve) {
    const receiver = new CopyReceiver(archive);
    onStop(bus.serve(copy, {}, (request, { site }) => receiver.receive(request, site)));
    onStop(every(5000, () => receiver.evictIdle()));
    onStop(bus.serve(holds, {}, (request, { site }) => listHolds(archive, site, request)));
    archive.on("holdsChanged", (site) => bus.publish(holdsChanged, { site }, {}));
    // This import is lazy, so that a site's small machine does not spend memory on gRPC.
    const { serveArchive } = await import("./serve/server.ts");
    await serveArchive(service, { archive, retention, settings: settings.serve });
  }
  const deps = { archive, segmentMs: settings.segmentMs, makesPreviews: settings.copy !== undefined };
  if (!config.site) return config.centre?.pool ? recordCameras(service, deps) : undefined;
  const site = { site: config.site.id };
  if (settings.copy) {
    onStop(startSending(archive, settings.copy, (request) => bus.request(copy, site, request, COPY_TIMEOUT_MS)));
    onStop(bus.serve(recopy, site, async ({ sinceMs }) => ({ recordings: await resetCopies(archive, sinceMs) })));
    reconcileHolds(service, archive, site.site);
  }
  await recordCameras(service, deps);
  await reportStorage(service, retention);
};

function reconcileHolds({ bus, log, signal, onStop }: Service, archive: Archive, site: string): void {
  const reconciler = new HoldReconciler(archive, site, (request) =>
    bus.request(holds, { site }, request, COPY_TIMEOUT_MS),
  );
  // The poll reports what fails.
  onStop(bus.subscribe(holdsChanged, { site }, () => void reconciler.sync().catch(() => undefined)));
  void repeat(() => reconciler.sync(), { what: "apply the centre's holds", everyMs: HOLDS_POLL_MS, signal, log });
}

/** Raises the site's storage alarm. For a centre with no site in its file, siore raises it. */
async function reportStorage(service: Service, retention: RetentionManager): Promise<void> {
  const site = await openSite(service);
  const reporter = await site.reporter("storage", "archive");
  service.onStop(
    every(500, () => {
      const { fault, report } = retention;
      site.stats.storage = report;
      if (fault) reporter.raise(fault);
      else if (report) reporter.clear();
    }),
  );
}

function measureStorage({ metrics }: Service, retention: RetentionManager): void {
  new Gauge({
    name: "vigia_archive_bytes",
    help: "The footage that this archive holds, and the free and total size of its disk.",
    labelNames: ["of"],
    registers: [metrics],
    collect(): void {
      if (!retention.report) return;
      const { usedBytes, freeBytes, totalBytes } = retention.report;
      this.set({ of: "footage" }, usedBytes);
      this.set({ of: "free" }, freeBytes);
      this.set({ of: "disk" }, totalBytes);
    },
  });
}
