/** Shares of the datagrams, from 0 to 1. */
export type NetworkFaults = { loss?: number; duplicates?: number; reordering?: number };

/** How many places a delayed or doubled datagram can fall behind. */
const MAX_DELAY = 20;

/** The datagrams as a poor wireless network delivers them. `random` gives numbers from 0 to 1. */
export function throughNetwork<T>(datagrams: T[], faults: NetworkFaults, random: () => number = Math.random): T[] {
  const { loss = 0, duplicates = 0, reordering = 0 } = faults;
  return datagrams
    .flatMap((datagram, place) => {
      if (random() < loss) return [];
      const late = (): number => place + random() * MAX_DELAY;
      const first = { datagram, place: random() < reordering ? late() : place };
      return random() < duplicates ? [first, { datagram, place: late() }] : [first];
    })
    .sort((one, other) => one.place - other.place)
    .map(({ datagram }) => datagram);
}
