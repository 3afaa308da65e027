import { Gauge, type Registry } from "prom-client";
import type { DestinationStatus, Destinations } from "./destinations.ts";

/** Read from the database, so every replica gives the same figures. */
export function measureDestinations(destinations: Destinations, registry: Registry): void {
  const gauge = (name: string, help: string, read: (status: DestinationStatus) => number): Gauge =>
    new Gauge({
      name,
      help,
      labelNames: ["destination", "kind"],
      registers: [registry],
      async collect() {
        const all = await destinations.list();
        this.reset();
        for (const status of all)
          this.set({ destination: status.queue.id, kind: status.destination.kind }, read(status));
      },
    });
  gauge("vigia_destination_backlog", "Changes to alarms that wait in a destination's queue.", ({ backlog }) => backlog);
  gauge("vigia_destination_up", "0 while deliveries to a destination fail.", ({ queue }) =>
    Number(queue.failingSinceMs === null),
  );
}
