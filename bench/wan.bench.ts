import { test } from "vitest";
import { pause } from "#lib/platform/retry";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startIntruderCamera } from "#testing/intruder";
import { startTrapReceiver } from "#testing/snmp";
import { startSystem, startSystemFrom } from "#testing/system";
import { until } from "#testing/until";
import { percentile, report } from "./report.ts";

const QUIET_MS = 120_000;
const THIN_LINK = { bitsPerSecond: 64_000, delayMs: 40 };
const VISITS = 5;

test("a whole site of 8 cameras on a WAN", async () => {
  const noc = await startTrapReceiver();
  const { config, api } = await startSystem({ centre: await centreWithLeaves({ snmp: { targets: [noc.target] } }) });
  const rooms = await Promise.all(Array.from({ length: 8 }, (_, index) => startIntruderCamera(index + 1)));
  const cameras = Object.fromEntries(rooms.map((room, index) => [`camera-${index}`, room.config]));
  const { file, link } = await enrolBehindProxy(config, "blumenau-01", { cameras });
  link.throttle(THIN_LINK.bitsPerSecond, THIN_LINK.delayMs);
  await startSystemFrom(file);
  await until("the cameras are seen", async () => (await api.get("/api/v1/sites/blumenau-01/cameras/camera-7")).online);
  await pause(10_000);

  const before = { ...link.bytes };
  await pause(QUIET_MS);
  const rateOf = (way: "up" | "down") => (8000 * (link.bytes[way] - before[way])) / QUIET_MS;
  report("Quiet, to the centre", rateOf("up"), { unit: "bit/s" });
  report("Quiet, both ways, with TLS, TCP and IP", rateOf("up") + rateOf("down"), { unit: "bit/s", atMost: 1000 });

  // Every visit but the first finds the link full of the earlier ones' footage.
  const [alarmDelays, pictureDelays] = [[] as number[], [] as number[]];
  for (const [index, room] of rooms.slice(0, VISITS).entries()) {
    room.enter();
    const trap = () => noc.alarms().find(({ camera, kind }) => camera === `camera-${index}` && kind === "intrusion");
    await until("the trap arrives", trap, 20);
    const alarm = await api.get(`/api/v1/alarms/${trap()?.id}`);
    await until("the key picture arrives", async () => (await api.send("GET", alarm.picture)).ok);
    pictureDelays.push(Date.now() - Date.parse(alarm.raisedAt));
    alarmDelays.push(Number(trap()?.receivedAtMs) - Date.parse(alarm.raisedAt));
    await pause(4000);
    room.leave();
  }
  report("On 64 kbit/s, from detection to trap, slowest", percentile(alarmDelays, 1), { unit: "ms", atMost: 1000 });
  report("On 64 kbit/s, from detection to key picture, slowest", percentile(pictureDelays, 1), {
    unit: "ms",
    atMost: 5000,
  });

  const offline = (state: string) => noc.alarms().some((trap) => trap.kind === "site-offline" && trap.state === state);
  link.stall();
  report("From a dead line to site-offline", (await until("it is raised", () => offline("raised"))) / 1000, {
    unit: "s",
    atMost: 30,
  });
  link.cut();
  link.restore();
  report("From a mended line to its clearing", (await until("it clears", () => offline("cleared"))) / 1000, {
    unit: "s",
  });
});
