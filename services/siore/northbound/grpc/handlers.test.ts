import { once } from "node:events";
import { Writable } from "node:stream";
import { Metadata, status } from "@grpc/grpc-js";
import { expect, onTestFinished, test, vi } from "vitest";
import { RpcHandlers } from "./handlers.ts";

test("a reader that takes nothing holds up its own stream only, and is dropped", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const stuck = new Writable({ objectMode: true, highWaterMark: 4, write: () => {} });
  const call = Object.assign(stuck, {
    request: {},
    metadata: new Metadata(),
    getPeer: () => "",
    sendMetadata: () => {},
  });
  const ended = once(call, "error");
  let made = 0;
  async function* endless() {
    while (true) yield { number: ++made };
  }

  const handlers = new RpcHandlers({ access: { byBearer: async () => ({ role: "viewer", sites: null }) } });
  handlers.stream("viewer", async () => endless())(call);
  await vi.advanceTimersByTimeAsync(31_000);
  expect(await ended).toMatchObject([{ code: status.RESOURCE_EXHAUSTED }]);
  expect(made).toBe(4);
});
