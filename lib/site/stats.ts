import { randomUUID } from "node:crypto";
import { Counter, type Registry } from "prom-client";
import { CameraReport, type StorageReport } from "#proto/report";
import { reports } from "../contracts/subjects/site.ts";
import type { Service } from "../platform/service/service.ts";

const FRAME_COUNTS = {
  framesReceived: ["vigia_frames_received_total", "Frames that the gateway read from the camera."],
  framesDecoded: ["vigia_frames_decoded_total", "Frames that capture decoded."],
  framesAnalysed: ["vigia_frames_analysed_total", "Frames that the detector analysed."],
  framesRecorded: ["vigia_frames_recorded_total", "Frames that the archive wrote."],
} as const;

export function getOrCreateCounter(metrics: Registry, name: string, help: string, labelNames: string[]): Counter {
  const existing = metrics.getSingleMetric(name);
  return existing instanceof Counter ? existing : new Counter({ name, help, labelNames, registers: [metrics] });
}

/**
 * A service's frame counters for a site's cameras. Counting a frame is a plain increment. Once a second the counts go
 * to the service's Prometheus metrics, and to uplink for the centre's.
 */
export class SiteStats {
  storage: StorageReport | undefined;
  readonly #service: Service;
  readonly #site: string;
  readonly #instance = randomUUID();
  readonly #cameras = new Map<string, { now: CameraReport; exported: CameraReport }>();

  constructor(service: Service, site: string) {
    this.#service = service;
    this.#site = site;
  }

  of(camera: string): CameraReport {
    const counters = this.#cameras.get(camera) ?? {
      now: CameraReport.create({ camera }),
      exported: CameraReport.create(),
    };
    this.#cameras.set(camera, counters);
    return counters.now;
  }

  countDrop(camera: string, reason: string, frames = 1): void {
    this.of(camera).framesDropped += frames;
    const help = "Frames that were lost or thrown away.";
    getOrCreateCounter(this.#service.metrics, "vigia_frames_dropped_total", help, ["site", "camera", "reason"]).inc(
      { site: this.#site, camera, reason },
      frames,
    );
  }

  publish(): void {
    const { name: service, bus, metrics } = this.#service;
    for (const field of Object.keys(FRAME_COUNTS) as (keyof typeof FRAME_COUNTS)[]) {
      const [name, help] = FRAME_COUNTS[field];
      for (const [camera, { now, exported }] of this.#cameras) {
        if (now[field] === exported[field]) continue;
        getOrCreateCounter(metrics, name, help, ["site", "camera"]).inc(
          { site: this.#site, camera },
          now[field] - exported[field],
        );
        exported[field] = now[field];
      }
    }
    const cameras = [...this.#cameras.values()].map(({ now }) => now);
    bus.publish(
      reports,
      { site: this.#site, key: service },
      { service, instance: this.#instance, cameras, storage: this.storage },
    );
  }
}
