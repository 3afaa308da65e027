// uplink is a site's agent towards the centre. It forwards conditions through a durable outbox, sends the heartbeat,
// serves the settings, and monitors the site's own health. See docs/design/fleet.md.
import { join } from "node:path";
import { Gauge } from "prom-client";
import { signalValues } from "#lib/contracts/subjects/signals";
import { reports, settings } from "#lib/contracts/subjects/site";
import { Notify } from "#lib/platform/notify";
import type { Start } from "#lib/platform/service/service";
import { runTask } from "#lib/platform/service/task";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { SettingsStore } from "#lib/site/settings-store";
import { openSite, siteConfigOf } from "#lib/site/site";
import { machineClocks } from "#lib/site/site-time";
import type { SettingsReply, SettingsRequest } from "#proto/settings";
import { CentreClock } from "./centre-clock.ts";
import { sendHeartbeats, siteStateOf } from "./heartbeat.ts";
import { monitorClock } from "./monitors/clock.ts";
import { monitorCroppedZones } from "./monitors/cropped-zones.ts";
import { monitorServices } from "./monitors/services.ts";
import { monitorStorage } from "./monitors/storage.ts";
import { collectConditions } from "./outbox/collect.ts";
import { forwardOutbox } from "./outbox/forward.ts";
import { Outbox } from "./outbox/outbox.ts";
import { OutboxFile } from "./outbox/outbox-file.ts";
import { StatsAggregator } from "./stats-aggregator.ts";

const TRIM_INTERVAL_MS = 60_000;
const SAVE_RETRY_MS = 5000;

export const start: Start = async (service) => {
  const { bus, log, metrics, signal, onStop } = service;
  const config = siteConfigOf(service);
  const site = await openSite(service);
  const localClocks = machineClocks();
  const clock = new CentreClock(localClocks);
  const [work, changed] = [new Notify(), new Notify()];

  const outboxFile = new OutboxFile(join(service.config.data, "uplink", `outbox-${site.id}.jsonl`), log);
  const outbox = new Outbox(await outboxFile.load());
  const save = (): Promise<void> => outboxFile.save(outbox.entries);
  onStop(save);
  // This retry writes nothing unless the last save failed.
  onStop(every(SAVE_RETRY_MS, () => void save()));
  onStop(
    every(TRIM_INTERVAL_MS, () => {
      outbox.trim();
      void save();
    }),
  );
  await collectConditions(service, config, outbox, ({ stamp, ...condition }) => {
    if (!outbox.add(condition, clock.stamp(stamp))) return;
    // The event is sent while it is still being synced. Whichever finishes first makes it durable.
    work.notify();
    void save();
  });

  const stats = new StatsAggregator();
  onStop(bus.subscribe(reports, { site: site.id }, (report) => stats.add(report, monotonicMs())));
  onStop(bus.serve(settings, { site: site.id }, (request, { key }) => answerSettings(site.settings, request, key)));
  onStop(site.settings.onChange(changed.notify));
  site.settings.upgradeCameras().catch((err: unknown) => log.warn({ err }, "Could not upgrade the stored zones"));

  const hasSignals = Object.keys({ ...config.inputs, ...config.outputs }).length > 0;
  const telemetry = hasSignals ? new (await import("./telemetry.ts")).SiteTelemetry(config) : undefined;
  if (telemetry) {
    onStop(
      bus.subscribe(signalValues, { site: site.id }, (values) => {
        telemetry.add(values, monotonicMs());
        if (telemetry.isDue(monotonicMs(), clock.skewMs)) changed.notify();
      }),
    );
  }

  new Gauge({
    name: "vigia_outbox_backlog",
    help: "Events that the centre has yet to commit.",
    labelNames: ["site"],
    registers: [metrics],
    collect() {
      this.set({ site: site.id }, outbox.backlog);
    },
  });

  const deps = { site: site.id, outbox, clock };
  const state = () => siteStateOf(config, site, stats, outbox.standing);
  if (config.thin) (await import("./thin.ts")).serveSiteOutline(service, config);
  const checkPool = await monitorServices(service, config, site);
  await monitorStorage(service, site);
  await monitorClock(service, site, clock, localClocks);
  await monitorCroppedZones(service, site, Object.keys(config.cameras));
  const onAnswer = (): void => {
    work.notify();
    checkPool();
  };
  void runTask("forward the conditions", signal, () => forwardOutbox(service, { ...deps, work }));
  void runTask("send the heartbeat", signal, () =>
    sendHeartbeats(service, { ...deps, stats, telemetry, state, changed, onAnswer }),
  );
};

/** Applies the patch, if there is one, and returns a camera's settings or, with no camera, the site's. */
async function answerSettings(
  store: SettingsStore,
  { patch, expected }: SettingsRequest,
  camera: string | undefined,
): Promise<SettingsReply> {
  const versions = expected?.anyOf;
  if (patch)
    await (camera === undefined ? store.patchSite(patch, versions) : store.patchCamera(camera, patch, versions));
  return { settings: camera === undefined ? store.site() : store.camera(camera), protocolVersion: 1 };
}
