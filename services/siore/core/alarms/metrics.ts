import { Counter, Gauge, Histogram, type Registry } from "prom-client";
import { runTask } from "#lib/platform/service/task";
import type { Alarms } from "./alarm-service.ts";

const ACKNOWLEDGE_BUCKETS_SECONDS = [5, 10, 30, 60, 120, 300, 600, 1800, 3600, 14_400];

/** Every replica counts every change, so take the `max` across replicas, not the `sum`. */
export async function measureAlarms(alarms: Alarms, metrics: Registry, signal: AbortSignal): Promise<void> {
  const registers = [metrics];
  new Gauge({
    name: "vigia_alarms_open",
    help: "Alarms that are raised, or are intrusions or doors that nobody has acknowledged.",
    labelNames: ["site", "kind", "severity", "state"],
    registers,
    async collect() {
      const counts = await alarms.search.countOpen();
      this.reset();
      for (const { count, ...labels } of counts) this.set(labels, count);
    },
  });
  new Gauge({
    name: "vigia_alarms_unacknowledged",
    help: "Open alarms that nobody has acknowledged.",
    labelNames: ["site"],
    registers,
    async collect() {
      const counts = await alarms.search.countUnacknowledged();
      this.reset();
      for (const { site, count } of counts) this.set({ site }, count);
    },
  });
  const raised = new Counter({
    name: "vigia_alarms_raised_total",
    help: "Alarms raised.",
    labelNames: ["site", "kind", "severity"],
    registers,
  });
  const markedFalse = new Counter({
    name: "vigia_alarms_false_total",
    help: "Alarms that an operator marked false.",
    labelNames: ["site", "camera"],
    registers,
  });
  const acknowledging = new Histogram({
    name: "vigia_alarm_acknowledge_seconds",
    help: "From storing an alarm to its acknowledgement.",
    labelNames: ["kind"],
    buckets: ACKNOWLEDGE_BUCKETS_SECONDS,
    registers,
  });

  async function count(afterId: number): Promise<void> {
    for await (const changes of alarms.changes.follow(afterId, signal)) {
      for (const { type, atMs, alarm } of changes) {
        const { site, camera, kind, severity, storedAtMs } = alarm;
        if (type === "raised") raised.inc({ site, kind, severity });
        if (type === "marked-false") markedFalse.inc({ site, camera: camera ?? "" });
        if (type === "acknowledged") acknowledging.observe({ kind }, Math.max(0, atMs - storedAtMs) / 1000);
      }
    }
  }
  const lastId = await alarms.changes.lastId();
  void runTask("count the alarms", signal, () => count(lastId));
}
