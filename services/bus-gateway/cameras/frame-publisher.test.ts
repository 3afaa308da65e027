import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { FramePublisher } from "./frame-publisher.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function openPublisher({ isConnected = true } = {}) {
  const [published, drops] = [[], []];
  let catchUp = () => {};
  const caughtUp = new Promise((resolve) => (catchUp = resolve));
  const bus = {
    publish: (_, __, frame) => isConnected && published.push(frame) > 0,
    request: async () => ({ waitMs: 0 }),
    connection: { flush: () => caughtUp },
  };
  const publisher = new FramePublisher(bus);
  const send = (sizeBytes = 1) =>
    publisher.send({ countDrop: (reason) => drops.push(reason) }, { data: { length: sizeBytes } });
  return { send, published, drops, catchUp };
}

test("a lone frame goes at once, and those close behind it share the next write", () => {
  const { send, published } = openPublisher();
  for (let frames = 0; frames < 4; frames++) send();
  expect(published).toHaveLength(1);
  vi.advanceTimersByTime(51);
  expect(published).toHaveLength(4);
});

test("frames are dropped and counted, not queued, while the server is away", () => {
  const { send, drops } = openPublisher({ isConnected: false });
  send();
  expect(drops).toEqual(["bus-down"]);
});

test("a server that stops reading costs a bounded amount of memory, and frames flow again once it reads", async () => {
  const { send, published, drops, catchUp } = openPublisher();
  for (let frames = 0; frames < 100; frames++) {
    send(2 ** 20);
    vi.advanceTimersByTime(51);
  }
  expect([published.length, new Set(drops), drops.length]).toEqual([33, new Set(["bus-slow"]), 67]);
  catchUp();
  await vi.advanceTimersByTimeAsync(51);
  send();
  await vi.advanceTimersByTimeAsync(51);
  expect(published).toHaveLength(34);
});

test("compressed video resumes at a marked key frame after a drop, and the other stream goes on", () => {
  const [published, drops] = [[], []];
  const publish = (_, __, frame) => frame.sequence !== frame.lost && published.push(frame) > 0;
  const publisher = new FramePublisher({ publish });
  const camera = { countDrop: (reason) => drops.push(reason) };
  for (let sequence = 1; sequence <= 5; sequence++) {
    const sample = { isKeyFrame: sequence % 3 === 1 };
    publisher.send(camera, { sequence, data: [], sample, lost: 2 });
    publisher.send(camera, { sequence, data: [], sample: { ...sample, isSubstream: true } });
  }
  publisher.flush();
  const marks = (isSubstream) =>
    published
      .filter(({ sample }) => sample.isSubstream === isSubstream)
      .map(({ sequence, sample }) => `${sequence}${sample.isDiscontinuity ? "!" : ""}`);
  expect([marks(undefined).join(), marks(true).join()]).toEqual(["1,4!,5", "1,2,3,4,5"]);
  expect(drops).toEqual(["bus-down", "no-key-frame"]);
});
