import { expect, test } from "vitest";
import { simulated, startGateway, stillScene } from "#services/bus-gateway/gateway.fixture";
import { startPhone } from "./simulator/phone.ts";
import { listenForDatagrams, sendPaced } from "./socket.ts";

const scene = stillScene(320, 240, (x, y) => (x * y) % 251);

async function holdPort() {
  const socket = await listenForDatagrams("127.0.0.1:0", "the test");
  return { listen: `127.0.0.1:${socket.address().port}`, release: () => socket.close() };
}

test("a port in use is retried; then a lossy sender gives the exact picture, and the loss is counted", async () => {
  const { listen, release } = await holdPort();
  const gateway = await startGateway({ cameras: { phone: { driver: "udp-lines", listen } } });
  await expect.poll(() => gateway.statuses.get("phone")?.fault).toContain("the port is in use");
  release();

  await simulated(startPhone({ scene, address: listen, pauseMs: 0.05, loss: 0.05, duplicates: 0.1, reordering: 0.1 }));
  await expect.poll(() => gateway.framesOf("phone").at(-1)?.data.equals(scene.pixels)).toBe(true);
  expect(await gateway.service.metrics.metrics()).toMatch(
    /^vigia_fragments_lost_total{site="s1",camera="phone"} [1-9]/m,
  );
  expect(gateway.warnings.filter((warning) => warning.includes("fragments did not come"))).toHaveLength(1);
});

test.each([
  [{}, "bad-datagram"],
  [{ from: "127.0.0.2" }, "stranger"],
])("with %j, stray datagrams are counted as %s and logged once", async (keys, reason) => {
  const { listen, release } = await holdPort();
  release();
  const gateway = await startGateway({ cameras: { phone: { driver: "udp-lines", listen, ...keys } } });
  await expect.poll(() => gateway.statuses.get("phone")?.fault).toContain("Nothing has come");

  const strays = [Buffer.alloc(0), Buffer.alloc(1400), Buffer.alloc(34, 0xff)];
  await sendPaced(strays, { address: listen, pauseMs: 1, signal: gateway.service.signal });
  await expect.poll(() => gateway.dropsOf("phone")).toEqual({ [reason]: 3 });
  expect(gateway.warnings).toHaveLength(1);
});
