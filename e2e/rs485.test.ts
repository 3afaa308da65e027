import { expect, test } from "vitest";
import { startRs485Bus } from "#devices/rs485/simulator/bus";
import { createRoom } from "#simulator/room";
import { cleanUpLater } from "#testing/scratch";
import { startSystem } from "#testing/system";

const baud = 10_000_000;
const addresses = [1, 2, 3];

/** An empty room, in which every fourth frame has pixels that wake this address. */
function roomThatWakes(address: number) {
  const room = createRoom({ seed: address, visits: [] });
  let frames = 0;
  return {
    render(atMs: number) {
      const picture = room.render(atMs);
      if (++frames % 4 === 0) picture.pixels.set([0x55, address], (frames * 7919) % 70_000);
      return picture;
    },
  };
}

test("collisions raise no intrusion, and a bus that then dies is one bus fault, with no video losses", async () => {
  const cameras = addresses.map((address) => ({ address, scene: roomThatWakes((address % 3) + 1), fault: undefined }));
  const bus = await startRs485Bus({ cameras, baud, falseTriggers: true });
  cleanUpLater(bus.stop);
  const { api } = await startSystem({
    centre: {},
    site: {
      id: "s1",
      buses: { hall: { port: bus.port, baud, replyTimeoutMs: 200, pixelTimeoutMs: 2000, quietMs: 150 } },
      cameras: Object.fromEntries(
        addresses.map((address) => [`c${address}`, { driver: "rs485", bus: "hall", address }]),
      ),
    },
  });
  const alarms = async () => (await api.alarms()).map(({ kind, state }) => `${kind} ${state}`);
  const isOnline = async (address: number) => (await api.get(`/api/v1/sites/s1/cameras/c${address}`)).online;
  const online = () => Promise.all(addresses.map(isOnline));
  await expect.poll(() => bus.counts.collisions).toBeGreaterThan(20);
  await expect.poll(online).toEqual([true, true, true]);
  expect(await alarms()).toEqual([]);

  for (const camera of cameras) camera.fault = "silent";
  await expect.poll(online).toEqual([false, false, false]);
  await expect.poll(alarms).toEqual(["bus-fault raised"]);

  for (const camera of cameras) camera.fault = undefined;
  await expect.poll(online).toEqual([true, true, true]);
  await expect.poll(alarms).toEqual(["bus-fault cleared"]);
});
