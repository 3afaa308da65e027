import { pause } from "#lib/platform/retry";
import { DAY_MS } from "#lib/platform/time";
import { between, seededRandom } from "#simulator/random";
import { canMount } from "#testing/small-disk";
import type { startTrapReceiver } from "#testing/snmp";
import { until } from "#testing/until";
import type { WanProxy } from "#testing/wan-proxy";
import type { Machine } from "./machine.ts";

const PARTS = {
  site: ["nats", "bus-gateway", "capture", "detector", "archive", "uplink"],
  centre: ["nats", "siore", "archive"],
};
const PLACES = ["site", "centre"] as const;

type Place = (typeof PLACES)[number];

export type Scene = Record<Place, Machine> & { link: WanProxy; noc: Awaited<ReturnType<typeof startTrapReceiver>> };

/** The alarm by which the NOC must hear of a fault. */
type Report = { place: Place; kind: string; source: string };

type Fault = {
  name: string;
  strike: (scene: Scene) => unknown;
  report?: Report;
  /** A fault that must be mended lasts a while, and others strike meanwhile. `of` is what two such faults may share. */
  outage?: { of: (scene: Scene) => unknown; mend: (scene: Scene) => void };
  stopsRecording?: boolean;
};

const linkOutage: Fault["outage"] = {
  of: ({ link }) => link,
  mend({ link }) {
    link.throttle();
    link.restore();
  },
};

const faultsOfProcesses = (place: Place): Fault[] => [
  ...PARTS[place].flatMap((part): Fault[] => [
    { name: `kill the ${place}'s ${part}`, strike: (scene) => scene[place].kill(part) },
    {
      name: `freeze the ${place}'s ${part}`,
      strike: (scene) => scene[place].freeze(part),
      report: { place, kind: "service-fault", source: part },
      stopsRecording: place === "site" && part === "archive",
    },
  ]),
  { name: `crash the ${place}`, strike: (scene) => scene[place].crash(PARTS[place]) },
];

const fullDisk = (place: Place): Fault => ({
  name: `fill the ${place}'s disk`,
  strike: (scene) => scene[place].fillDisk(),
  report: { place, kind: "storage", source: place === "site" ? "data-disk" : "centre-disk" },
  outage: { of: (scene) => scene[place].freeDisk, mend: (scene) => scene[place].freeDisk() },
});

const wrongClock = (way: string, offsetMs: number): Fault => ({
  name: `set the site's clock ${way}`,
  strike: ({ site }) => site.setClockOffset(offsetMs),
  report: { place: "site", kind: "equipment", source: "clock" },
  outage: { of: ({ site }) => site.setClockOffset, mend: ({ site }) => site.setClockOffset(0) },
});

const FAULTS: Fault[] = [
  ...PLACES.flatMap(faultsOfProcesses),
  { name: "cut the link", strike: ({ link }) => link.cut(), outage: linkOutage },
  { name: "stall the link", strike: ({ link }) => link.stall(), outage: linkOutage },
  { name: "throttle the link", strike: ({ link }) => link.throttle(64_000, 150), outage: linkOutage },
  wrongClock("a year back", -365 * DAY_MS),
  wrongClock("a year forward", 365 * DAY_MS),
  ...(canMount ? PLACES.map(fullDisk) : []),
];

export const KINDS_OF_FAULT = FAULTS.length;

export type Plan = { seed: number; faults: number; longestGapMs: number; longestOutageMs: number };

/** A time in which a site could record nothing. */
export type Gap = { site: string | undefined; fromMs: number; toMs: number };

/** Deals the faults like cards, so that every kind comes once before any comes again. Leaves everything mended. */
export async function strikeFaults(
  { seed, faults, longestGapMs, longestOutageMs }: Plan,
  scenes: Scene[],
  note: (text: string) => void,
) {
  const gaps: Gap[] = [];
  const outages = new Map<unknown, () => void>();
  try {
    for (let index = 0; index < faults; index++) {
      const lotOf = (fault: Fault) =>
        seededRandom(seed, Math.floor(index / FAULTS.length), 100 + FAULTS.indexOf(fault));
      const fault = FAULTS.toSorted((a, b) => lotOf(a) - lotOf(b))[index % FAULTS.length];
      const scene = scenes[Math.floor(seededRandom(seed, index, 1) * scenes.length)];
      if (!fault || !scene) throw new Error("There is no site to strike.");
      const { name, outage, report } = fault;
      const site = scene.site.config.site?.id;
      await pause(between(0, longestGapMs, seededRandom(seed, index, 2)));
      note(`${index + 1}: ${name} (${site})`);

      let timer: NodeJS.Timeout | undefined;
      const mend = () => {
        clearTimeout(timer);
        outages.delete(outage?.of(scene));
        outage?.mend(scene);
      };
      if (outage) {
        outages.get(outage.of(scene))?.();
        outages.set(outage.of(scene), mend);
      }
      const fromMs = Date.now();
      await fault.strike(scene);
      if (report) {
        const sinceMs = Date.now();
        await until(`the NOC hears of fault ${index + 1}, "${name}"`, () => isReported(scene, report, sinceMs), 250);
      }
      if (fault.stopsRecording) gaps.push({ site, fromMs, toMs: Date.now() });
      if (outage) timer = setTimeout(mend, between(1000, longestOutageMs, seededRandom(seed, index, 3)));
    }
  } finally {
    for (const mend of [...outages.values()]) mend();
  }
  return gaps;
}

/** Whether a trap has raised such an alarm that stood at the time or later. It may be one that an earlier fault began. */
async function isReported({ centre, site, noc }: Scene, { place, kind, source }: Report, sinceMs: number) {
  const siteId = place === "site" ? site.config.site?.id : "centre";
  const alarms: { id: number; source: string; clearedAt: string | null }[] = await centre.api.alarms(
    `site=${siteId}&kind=${kind}`,
  );
  const told = new Set(noc.alarms().flatMap(({ name, id }) => (name === "vigiaAlarmRaised" ? [id] : [])));
  return alarms.some(
    (alarm) => alarm.source === source && told.has(alarm.id) && !(Date.parse(alarm.clearedAt ?? "") < sinceMs),
  );
}
