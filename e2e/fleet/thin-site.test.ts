import { expect, test } from "vitest";
import { readRunFile } from "#lib/platform/service/run-folder";
import { startVigia } from "#testing/cli";
import { centreWithLeaves, enrolBehindProxy } from "#testing/fleet";
import { startIntruderCamera } from "#testing/intruder";
import { startSystem, startSystemFrom } from "#testing/system";

test("a thin site's cameras are shared by the pool, and pass on when a replica dies", async () => {
  const rooms = { east: await startIntruderCamera(1), west: await startIntruderCamera(2) };
  const centre = await startSystem({ centre: await centreWithLeaves({ pool: true }) });
  const cameras = { east: rooms.east.config, west: rooms.west.config };
  const { file, link } = await enrolBehindProxy(centre.config, "campus", { thin: true, cameras });
  const site = await startSystemFrom(file);
  expect(readRunFile(site.config.data, "detector")).toBeUndefined();

  const analysedBy = async (url: string) => {
    const counts = (await (await fetch(`${url}/metrics`)).text()).matchAll(
      /^vigia_frames_analysed_total.*camera="(\w+)".* (\d+)$/gm,
    );
    return Object.fromEntries([...counts].map(([, camera, count]) => [camera, Number(count)]));
  };
  const first = centre.runFileOf("detector").url;
  await expect.poll(async () => Object.keys(await analysedBy(first)).sort()).toEqual(["east", "west"]);

  const replica = startVigia(["run", "detector", centre.file]);
  await expect.poll(() => centre.runFileOf("detector").pid).toBe(replica.child.pid);
  const second = centre.runFileOf("detector").url;
  await expect.poll(async () => Object.values(await analysedBy(second))[0]).toBeGreaterThan(20);
  const taken = Object.keys(await analysedBy(second));
  expect(taken).toHaveLength(1);
  const camera = taken[0] as keyof typeof rooms;

  const { api } = centre;
  const alarms = () => api.alarms("site=campus&kind=intrusion");
  rooms[camera].enter();
  await expect.poll(alarms).toMatchObject([{ kind: "intrusion", camera, state: "raised" }]);
  const before = (await analysedBy(first))[camera] ?? 0;
  replica.child.kill("SIGKILL");
  await expect.poll(async () => (await analysedBy(first))[camera]).toBeGreaterThan(before + 10);
  expect(await alarms()).toMatchObject([{ state: "raised", count: 1 }]);
  rooms[camera].leave();
  await expect.poll(alarms).toMatchObject([{ state: "cleared", count: 1 }]);
  expect((await api.get(`/api/v1/recordings?alarm=${(await alarms())[0].id}`)).items).toHaveLength(1);

  // Settings are stored at the site and obeyed at the centre, even once the site's server has been replaced.
  const path = `/api/v1/sites/campus/cameras/${camera}`;
  const width = async () => /^P5\s(\d+)/.exec(await (await api.send("GET", `${path}/snapshot?format=pgm`)).text())?.[1];
  link.cut();
  site.kill("nats");
  link.restore();
  await expect.poll(() => api.json("PATCH", `${path}/settings`, { armed: false })).toMatchObject({ armed: false });
  await expect.poll(width).toBe("320");
  await api.json("PATCH", `${path}/settings`, { armed: true });
  const resumed = (await analysedBy(first))[camera] ?? 0;
  await expect.poll(async () => (await analysedBy(first))[camera]).toBeGreaterThan(resumed + 20);
  rooms[camera].enter();
  await expect.poll(alarms).toMatchObject([{ kind: "intrusion", state: "raised" }, { state: "cleared" }]);
  expect(await api.alarms("kind=video-loss")).toEqual([]);
});
