import type { Centre, Core } from "../centre.ts";

export type Destinations = { start: (centre: Centre) => Promise<void> };

export async function openDestinations(_core: Core): Promise<Destinations> {
  return { start: async () => {} };
}
