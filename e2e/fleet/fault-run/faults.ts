import { pause } from "#lib/platform/retry";
import { DAY_MS } from "#lib/platform/time";
import { between, seededRandom } from "#simulator/random";
import { canMount } from "#testing/small-disk";
import type { startTrapReceiver } from "#testing/snmp";
import { until } from "#testing/until";
import type { WanProxy } from "#testing/wan-proxy";
import type { Machine } from "./machine.ts";

const PROCESSES = {
  site: ["nats", "bus-gateway", "capture", "detector", "archive", "uplink"],
  centre: ["nats", "siore", "archive"],
};
const PLACES = ["site", "centre"] as const;

type Place = (typeof PLACES)[number];

export type Testbed = Record<Place, Machine> & { link: WanProxy; noc: Awaited<ReturnType<typeof startTrapReceiver>> };

/** The alarm by which the NOC must hear of a fault. */
type ExpectedAlarm = { place: Place; kind: string; source: string };

type Fault = {
  name: string;
  inject: (testbed: Testbed) => unknown;
  expectedAlarm?: ExpectedAlarm;
  /** An outage lasts a while, and other faults overlap it. `of` is the resource that two outages may share. */
  outage?: { of: (testbed: Testbed) => unknown; recover: (testbed: Testbed) => void };
  stopsRecording?: boolean;
};

const linkOutage: Fault["outage"] = {
  of: ({ link }) => link,
  recover({ link }) {
    link.throttle();
    link.restore();
  },
};

const faultsOfProcesses = (place: Place): Fault[] => [
  ...PROCESSES[place].flatMap((processName): Fault[] => [
    { name: `kill the ${place}'s ${processName}`, inject: (testbed) => testbed[place].kill(processName) },
    {
      name: `freeze the ${place}'s ${processName}`,
      inject: (testbed) => testbed[place].freeze(processName),
      expectedAlarm: { place, kind: "service-fault", source: processName },
      stopsRecording: place === "site" && processName === "archive",
    },
  ]),
  { name: `crash the ${place}`, inject: (testbed) => testbed[place].crash(PROCESSES[place]) },
];

const fullDisk = (place: Place): Fault => ({
  name: `fill the ${place}'s disk`,
  inject: (testbed) => testbed[place].fillDisk(),
  expectedAlarm: { place, kind: "storage", source: place === "site" ? "data-disk" : "centre-disk" },
  outage: { of: (testbed) => testbed[place].freeDisk, recover: (testbed) => testbed[place].freeDisk() },
});

const wrongClock = (way: string, offsetMs: number): Fault => ({
  name: `set the site's clock ${way}`,
  inject: ({ site }) => site.setClockOffset(offsetMs),
  expectedAlarm: { place: "site", kind: "equipment", source: "clock" },
  outage: { of: ({ site }) => site.setClockOffset, recover: ({ site }) => site.setClockOffset(0) },
});

const FAULTS: Fault[] = [
  ...PLACES.flatMap(faultsOfProcesses),
  { name: "cut the link", inject: ({ link }) => link.cut(), outage: linkOutage },
  { name: "stall the link", inject: ({ link }) => link.stall(), outage: linkOutage },
  { name: "throttle the link", inject: ({ link }) => link.throttle(64_000, 150), outage: linkOutage },
  wrongClock("a year back", -365 * DAY_MS),
  wrongClock("a year forward", 365 * DAY_MS),
  ...(canMount ? PLACES.map(fullDisk) : []),
];

export const FAULT_COUNT = FAULTS.length;

export type FaultPlan = { seed: number; faults: number; maxGapMs: number; maxOutageMs: number };

/** A time in which a site could record nothing. */
export type RecordingGap = { site: string | undefined; fromMs: number; toMs: number };

/** Injects the faults in seeded shuffles, so that every kind comes once before any repeats. No outage outlasts it. */
export async function injectFaults(
  { seed, faults, maxGapMs, maxOutageMs }: FaultPlan,
  testbeds: Testbed[],
  logEvent: (text: string) => void,
) {
  const gaps: RecordingGap[] = [];
  const outages = new Map<unknown, () => void>();
  try {
    for (let index = 0; index < faults; index++) {
      const sortKeyOf = (fault: Fault) =>
        seededRandom(seed, Math.floor(index / FAULTS.length), 100 + FAULTS.indexOf(fault));
      const fault = FAULTS.toSorted((a, b) => sortKeyOf(a) - sortKeyOf(b))[index % FAULTS.length];
      const testbed = testbeds[Math.floor(seededRandom(seed, index, 1) * testbeds.length)];
      if (!fault || !testbed) throw new Error("There is no site to inject a fault into.");
      const { name, outage, expectedAlarm } = fault;
      const site = testbed.site.config.site?.id;
      await pause(between(0, maxGapMs, seededRandom(seed, index, 2)));
      logEvent(`${index + 1}: ${name} (${site})`);

      let timer: NodeJS.Timeout | undefined;
      const recover = () => {
        clearTimeout(timer);
        outages.delete(outage?.of(testbed));
        outage?.recover(testbed);
      };
      if (outage) {
        outages.get(outage.of(testbed))?.();
        outages.set(outage.of(testbed), recover);
      }
      const fromMs = Date.now();
      await fault.inject(testbed);
      if (expectedAlarm) {
        const sinceMs = Date.now();
        await until(
          `the NOC hears of fault ${index + 1}, "${name}"`,
          () => isReported(testbed, expectedAlarm, sinceMs),
          250,
        );
      }
      if (fault.stopsRecording) gaps.push({ site, fromMs, toMs: Date.now() });
      if (outage) timer = setTimeout(recover, between(1000, maxOutageMs, seededRandom(seed, index, 3)));
    }
  } finally {
    for (const recover of [...outages.values()]) recover();
  }
  return gaps;
}

/** Whether a trap has raised such an alarm that stood at the time or later. It may be one that an earlier fault began. */
async function isReported({ centre, site, noc }: Testbed, { place, kind, source }: ExpectedAlarm, sinceMs: number) {
  const siteId = place === "site" ? site.config.site?.id : "centre";
  const alarms: { id: number; source: string; clearedAt: string | null }[] = await centre.api.alarms(
    `site=${siteId}&kind=${kind}`,
  );
  const trapped = new Set(noc.alarms().flatMap(({ name, id }) => (name === "vigiaAlarmRaised" ? [id] : [])));
  return alarms.some(
    (alarm) => alarm.source === source && trapped.has(alarm.id) && !(Date.parse(alarm.clearedAt ?? "") < sinceMs),
  );
}
