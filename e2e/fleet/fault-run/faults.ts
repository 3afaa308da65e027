import { pause } from "#lib/time/retry";
import { between, chance } from "#simulator/scene/chance";
import type { Link } from "#testing/link";
import type { Machine } from "./machine.ts";

const SITE_PARTS = ["nats", "bus-gateway", "capture", "detector", "archive", "uplink"];
const CENTRE_PARTS = ["nats", "siore", "archive"];

export type Scene = { centre: Machine; site: Machine; link: Link };

/** A fault of the link lasts a while, and other faults strike meanwhile. */
type Fault = { name: string; strike: (scene: Scene) => unknown; isOfLink?: boolean };

const FAULTS: Fault[] = [
  ...SITE_PARTS.map((part): Fault => ({ name: `kill the site's ${part}`, strike: ({ site }) => site.kill(part) })),
  ...CENTRE_PARTS.map(
    (part): Fault => ({ name: `kill the centre's ${part}`, strike: ({ centre }) => centre.kill(part) }),
  ),
  { name: "crash the site", strike: ({ site }) => site.crash(SITE_PARTS) },
  { name: "crash the centre", strike: ({ centre }) => centre.crash(CENTRE_PARTS) },
  { name: "cut the link", strike: ({ link }) => link.cut(), isOfLink: true },
  { name: "stall the link", strike: ({ link }) => link.stall(), isOfLink: true },
  { name: "throttle the link", strike: ({ link }) => link.throttle(64_000, 150), isOfLink: true },
];

export const KINDS_OF_FAULT = FAULTS.length;

export type Plan = { seed: number; faults: number; longestGapMs: number; longestOutageMs: number };

/** Deals the faults like cards, so that every kind comes once before any comes again. Leaves every link mended. */
export async function strikeFaults(
  { seed, faults, longestGapMs, longestOutageMs }: Plan,
  scenes: Scene[],
  note: (text: string) => void,
) {
  const outages = new Map<Link, NodeJS.Timeout>();
  const mend = (link: Link) => {
    clearTimeout(outages.get(link));
    link.throttle();
    link.mend();
  };
  try {
    for (let index = 0; index < faults; index++) {
      const lotOf = (fault: Fault) => chance(seed, Math.floor(index / FAULTS.length), 100 + FAULTS.indexOf(fault));
      const fault = FAULTS.toSorted((a, b) => lotOf(a) - lotOf(b))[index % FAULTS.length];
      const scene = scenes[Math.floor(chance(seed, index, 1) * scenes.length)];
      if (!fault || !scene) throw new Error("There is no site to strike.");
      await pause(between(0, longestGapMs, chance(seed, index, 2)));
      note(`${index + 1}: ${fault.name} (${scene.site.config.site?.id})`);
      if (fault.isOfLink) {
        mend(scene.link);
        outages.set(scene.link, setTimeout(mend, between(1000, longestOutageMs, chance(seed, index, 3)), scene.link));
      }
      await fault.strike(scene);
    }
  } finally {
    for (const { link } of scenes) mend(link);
  }
}
