import { Counter, Gauge, type Registry } from "prom-client";
import type { Fleet } from "./fleet.ts";
import type { CameraStatus, FrameTotals, SiteStatus } from "./status.ts";

type Reading<State> = [help: string, read: (state: State) => number | boolean | undefined];

const SITE_GAUGES: Record<string, Reading<SiteStatus>> = {
  vigia_site_online: ["1 while the centre hears from the site.", (site) => site.isOnline],
  vigia_site_armed: ["1 while the site is armed, and not in maintenance.", (site) => site.arming === "armed"],
  vigia_site_clock_skew_seconds: ["The site's clock less the centre's.", (site) => site.clockSkewMs / 1000],
  vigia_site_last_seen_timestamp_seconds: [
    "When the centre last heard from the site.",
    ({ lastSeenAtMs }) => lastSeenAtMs && lastSeenAtMs / 1000,
  ],
  vigia_storage_used_bytes: ["What the site's recordings take.", (site) => site.storage?.usedBytes],
  vigia_storage_free_bytes: ["Free space on the site's archive disk.", (site) => site.storage?.freeBytes],
  vigia_storage_size_bytes: ["The size of the site's archive disk.", (site) => site.storage?.totalBytes],
};

const CAMERA_GAUGES: Record<string, Reading<CameraStatus>> = {
  vigia_camera_online: ["1 while the camera's pictures arrive.", (camera) => camera.isOnline],
  vigia_camera_armed: ["1 while the camera's own setting is armed.", (camera) => camera.isArmed],
  vigia_camera_frames_per_second: ["Frames received a second, of late.", (camera) => camera.framesPerSecond],
};

const FRAME_COUNTERS: Record<keyof FrameTotals, string> = {
  received: "Frames that the gateway read from the camera.",
  decoded: "Frames that capture decoded.",
  analysed: "Frames that the detector analysed.",
  recorded: "Frames that the archive wrote.",
  dropped: "Frames that were lost or thrown away.",
};

/** Sites are not scraped: their figures come with their heartbeats, and are read from memory at each scrape. */
export function measureFleet(fleet: Fleet, registry: Registry): void {
  const registers = [registry];
  const eachCamera = (use: (labels: { site: string; camera: string }, camera: CameraStatus) => void): void => {
    for (const site of fleet.sites())
      for (const camera of site.cameras) use({ site: site.id, camera: camera.id }, camera);
  };

  new Gauge({
    name: "vigia_site_info",
    help: "Always 1; its labels describe the site.",
    labelNames: ["site", "name", "latitude", "longitude", "version"],
    registers,
    collect() {
      this.reset();
      for (const { id: site, name, latitude = "", longitude = "", version = "" } of fleet.sites()) {
        this.set({ site, name, latitude, longitude, version }, 1);
      }
    },
  });
  for (const [name, [help, read]] of Object.entries(SITE_GAUGES)) {
    new Gauge({
      name,
      help,
      labelNames: ["site"],
      registers,
      collect() {
        this.reset();
        for (const site of fleet.sites()) {
          const value = read(site);
          if (value !== undefined) this.set({ site: site.id }, Number(value));
        }
      },
    });
  }
  for (const [name, [help, read]] of Object.entries(CAMERA_GAUGES)) {
    new Gauge({
      name,
      help,
      labelNames: ["site", "camera"],
      registers,
      collect() {
        this.reset();
        eachCamera((labels, camera) => this.set(labels, Number(read(camera))));
      },
    });
  }
  for (const stage of Object.keys(FRAME_COUNTERS) as (keyof FrameTotals)[]) {
    new Counter({
      name: `vigia_frames_${stage}_total`,
      help: FRAME_COUNTERS[stage],
      labelNames: ["site", "camera"],
      registers,
      collect() {
        this.reset();
        eachCamera((labels, camera) => this.inc(labels, camera.frames[stage]));
      },
    });
  }
}
