import { connect } from "@nats-io/transport-node";
import { expect, onTestFailed } from "vitest";
import { loadConfig } from "#devices/load-config";
import { Bus } from "#lib/platform/bus/bus";
import { connectionOptions } from "#lib/platform/bus/connection";
import { pause } from "#lib/platform/retry";
import { isStanding, lastCondition } from "#lib/site/condition-stream";
import { between, seededRandom } from "#simulator/random";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startIntruderCamera } from "#testing/intruder";
import { silentLog, writeConfig } from "#testing/rig";
import { scratchFolder } from "#testing/scratch";
import { startTrapReceiver } from "#testing/snmp";
import { until } from "#testing/until";
import { type FaultPlan, injectFaults, type RecordingGap } from "./faults.ts";
import { type Machine, startMachine } from "./machine.ts";

const CAMERAS = ["door", "hall"];

type Room = { site: Machine; siteId: string; camera: string; seed: number } & Awaited<
  ReturnType<typeof startIntruderCamera>
>;
type Visit = { enteredAtMs: number; detectedAfterMs: number; leftAtMs: number };

/**
 * A chaos test. It injects seeded faults into a centre and its sites while intruders come and go in every room. Then it
 * checks that the NOC has each visit's alarm once, in order and with its time, and that the centre plays its footage.
 */
export async function runFaults(plan: FaultPlan, siteCount: number) {
  const noc = await startTrapReceiver();
  const snmp = { targets: [noc.target] };
  // Footage has a disk of its own, as an archive whose disk fills must delete some.
  const archive = () => ({ folder: scratchFolder() });
  const centreFile = writeConfig({
    centre: await centreWithLeaves({ snmp, alarms: { revisitSeconds: 0 }, archive: archive() }),
  });
  const enrolled = [];
  for (let number = 1; number <= siteCount; number++) {
    const siteId = `site-${number}`;
    const seeded = CAMERAS.map((camera, index) => ({ camera, seed: plan.seed + number * CAMERAS.length + index }));
    const simulated = await Promise.all(
      seeded.map(async (room) => ({ ...room, ...(await startIntruderCamera(room.seed)) })),
    );
    const cameras = Object.fromEntries(simulated.map(({ camera, config }) => [camera, config]));
    const { file, link } = await enrolBehindProxy(loadConfig(centreFile), siteId, {
      cameras,
      archive: { ...archive(), copyKilobitsPerSecond: 50_000 },
    });
    enrolled.push({ siteId, simulated, file, link });
  }
  const centre = await startMachine(centreFile);
  const rooms: Room[] = [];
  const testbeds = [];
  for (const { siteId, simulated, file, link } of enrolled) {
    const site = await startMachine(file);
    rooms.push(...simulated.map((room) => ({ ...room, site, siteId })));
    testbeds.push({ centre, site, link, noc });
  }
  for (const { siteId, camera } of rooms) {
    await until(
      "the cameras are seen",
      async () => (await centre.api.get(`/api/v1/sites/${siteId}/cameras/${camera}`)).online,
    );
  }

  const events: string[] = [];
  const logEvent = (text: string) => void events.push(`${new Date().toISOString()} ${text}`);
  const machines = [centre, ...testbeds.map(({ site }) => site)];
  onTestFailed(() => console.error([`Seed ${plan.seed}`, ...events, ...machines.map(({ log }) => log())].join("\n")));
  let isOver = false;
  const injecting = injectFaults(plan, testbeds, logEvent).finally(() => {
    isOver = true;
  });
  const [gaps, ...visits] = await Promise.all([
    injecting,
    ...rooms.map((room) => visitUntil(() => isOver, room, logEvent)),
  ]);

  const alarmIds: number[] = [];
  for (const [index, room] of rooms.entries())
    alarmIds.push(...(await expectAlarmsOf(visits[index] ?? [], room, centre, gaps)));
  // A trap may be sent again, but always under its first number.
  const alarmIdsTrapped = (name: string) => {
    const traps = noc.alarms().filter((trap) => trap.name === name && trap.kind === "intrusion");
    return [...new Map(traps.map(({ sequence, id }) => [sequence, id])).values()].sort();
  };
  for (const name of ["vigiaAlarmRaised", "vigiaAlarmCleared"])
    await expect.poll(() => alarmIdsTrapped(name)).toEqual(alarmIds.toSorted());
  await expect.poll(() => centre.api.alarms("state=raised")).toEqual([]);
  return visits.flat();
}

/** Each intruder stays until the site has noticed, and a while longer. The next waits until it sees the room empty. */
async function visitUntil(isOver: () => boolean, room: Room, logEvent: (text: string) => void) {
  const visits: Visit[] = [];
  do {
    const name = `visit ${visits.length + 1} to ${room.siteId}/${room.camera}`;
    await pause(between(2000, 4000, seededRandom(room.seed, visits.length, 1)));
    const enteredAtMs = Date.now();
    room.enter();
    logEvent(`${name} begins`);
    const detectedAfterMs = await until(`${name} is noticed`, () => hasIntrusion(room), 500);
    await pause(between(1000, 6000, seededRandom(room.seed, visits.length, 2)));
    room.leave();
    logEvent(`${name} ends`);
    visits.push({ enteredAtMs, detectedAfterMs, leftAtMs: Date.now() });
    await until(`${name} is seen to end`, async () => !(await hasIntrusion(room)), 500);
  } while (!isOver());
  return visits;
}

async function hasIntrusion({ site, siteId, camera }: Room) {
  const bus = new Bus(
    await connect({ ...connectionOptions(site.natsUrl()), reconnect: false, timeout: 2000 }),
    silentLog,
  );
  const last = await lastCondition(bus, siteId, "intrusion", camera).finally(() => bus.connection.close());
  return last !== undefined && isStanding(last);
}

async function expectAlarmsOf(visits: Visit[], { siteId, camera }: Room, { api }: Machine, gaps: RecordingGap[]) {
  const list = async () => (await api.alarms(`site=${siteId}&camera=${camera}&kind=intrusion&limit=500`)).reverse();
  const visitAt = (time: string) =>
    visits.findIndex(({ enteredAtMs, leftAtMs }) => enteredAtMs <= Date.parse(time) && Date.parse(time) <= leftAtMs);
  await expect
    .poll(async () =>
      (await list()).map(({ raisedAt, state }: { raisedAt: string; state: string }) => [visitAt(raisedAt), state]),
    )
    .toEqual(visits.map((_, number) => [number, "cleared"]));
  const ids: number[] = (await list()).map(({ id }: { id: number }) => id);
  expect(ids).toEqual(ids.toSorted((a, b) => a - b));

  for (const [number, id] of ids.entries()) {
    // The NOC was told of the fault that kept such a visit from being recorded.
    const { enteredAtMs = 0, leftAtMs = 0 } = visits[number] ?? {};
    if (gaps.some(({ site, fromMs, toMs }) => site === siteId && fromMs <= leftAtMs && enteredAtMs <= toMs)) continue;
    const recordings = async (): Promise<{ frames: number; framesKept: number; video: string }[]> =>
      (await api.get(`/api/v1/recordings?alarm=${id}`)).items;
    await until(`all the footage of alarm ${id} is at the centre`, async () => {
      const items = await recordings();
      return items.length > 0 && items.every(({ frames, framesKept }) => frames > 0 && framesKept === frames);
    });
    const [first] = await recordings();
    const video = Buffer.from(await (await api.send("GET", first?.video ?? "")).arrayBuffer());
    expect(video.toString("latin1", 4, 8), `the video of alarm ${id}`).toBe("ftyp");
  }
  return ids;
}
