import { expect, test } from "vitest";
import { Frame } from "#proto/frame";
import { silentLog, startRig } from "#testing/rig";
import { cleanUpLater } from "#testing/scratch";
import { captureDelay, frames } from "../../contracts/subjects/devices.ts";
import { NoAnswerError, NoResponderError, UserError } from "../errors.ts";
import { Bus, MAX_PAYLOAD_BYTES } from "./bus.ts";
import { connectWithRetry } from "./connection.ts";
import { InProcessRouter } from "./in-process-router.ts";

const DOOR = { site: "lab", key: "door" };

async function startSharedBuses() {
  const rig = await startRig({ site: { id: "lab" } });
  const connect = async (noEcho: boolean) => {
    const connection = await connectWithRetry(rig.natsUrl, "test", silentLog, new AbortController().signal, { noEcho });
    cleanUpLater(() => connection.close());
    return connection;
  };
  const connection = await connect(true);
  const router = new InProcessRouter(connection, [frames, captureDelay]);
  const open = async () => new Bus(await connect(false), silentLog, undefined, router);
  return { connection, gateway: await open(), capture: await open(), outside: rig.bus };
}

test("frames pass in memory, once each, and through the server only for a subscriber outside", async () => {
  const { connection, gateway, capture, outside } = await startSharedBuses();
  const [inside, anywhere, elsewhere, seenOutside]: number[][] = [[], [], [], []];
  capture.subscribe(frames, DOOR, ({ sequence }) => inside.push(sequence));
  capture.subscribe(frames, {}, ({ sequence }) => anywhere.push(sequence));
  capture.subscribe(frames, { key: "yard" }, ({ sequence }) => elsewhere.push(sequence));
  const sent: number[] = [];
  async function send(): Promise<void> {
    gateway.publish(frames, DOOR, Frame.create({ sequence: sent.push(sent.length + 1) }));
    await connection.flush();
  }

  for (let count = 0; count < 100; count++) await send();
  expect(connection.stats().outMsgs).toBeLessThan(10);

  outside.subscribe(frames, DOOR, ({ sequence }) => seenOutside.push(sequence));
  await expect.poll(() => send().then(() => seenOutside.length)).toBeGreaterThan(5);
  await outside.connection.flush();
  expect(seenOutside).toEqual(sent.slice(-seenOutside.length));
  expect([inside, anywhere, elsewhere]).toEqual([sent, sent, []]);

  outside.publish(frames, { site: "lab", key: "yard" }, Frame.create({ sequence: 7 }));
  await expect.poll(() => elsewhere).toEqual([7]);
  const huge = Frame.create({ data: Buffer.alloc(MAX_PAYLOAD_BYTES + 1) });
  expect(() => gateway.publish(frames, DOOR, huge)).toThrow(/max_payload/);
});

test("a request is answered, refused and timed out as it is through the server", async () => {
  const { connection, gateway, capture, outside } = await startSharedBuses();
  const stop = capture.serve(captureDelay, { site: "lab" }, (_, { key }) => {
    if (key === "attic") throw new UserError("No such camera.", "not-found");
    return key === "door" ? { waitMs: 12 } : new Promise<never>(() => undefined);
  });
  await connection.flush();
  for (const bus of [gateway, outside]) {
    expect(await bus.request(captureDelay, DOOR, {})).toEqual({ waitMs: 12 });
    await expect(bus.request(captureDelay, { ...DOOR, key: "attic" }, {})).rejects.toMatchObject({ code: "not-found" });
    await expect(bus.request(captureDelay, { ...DOOR, key: "mute" }, {}, 20)).rejects.toThrow(NoAnswerError);
  }
  await stop();
  await connection.flush();
  await expect(gateway.request(captureDelay, DOOR, {})).rejects.toThrow(NoResponderError);
});
