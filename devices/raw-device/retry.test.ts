import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "#testing/scratch";
import { driver } from "./driver.ts";

test("a device that fails every second read loses only those reads", async () => {
  const device = join(scratchFolder(), "camera");
  const restore = () => writeFileSync(device, Buffer.alloc(4));
  const ending = new AbortController();
  const events = [];
  const feed = {
    signal: ending.signal,
    controls: () => ({ fps: 30 }),
    untilDue: async () => {},
    emit() {
      if (events.push("frame") === 5) ending.abort();
      rmSync(device);
    },
    drop(reason) {
      events.push(reason);
      restore();
    },
  };
  restore();
  await driver.run({ device, width: 2, height: 2, format: "gray8" }, feed);
  expect(events).toEqual(["frame", "request-failed", "frame", "request-failed", "frame"]);
});
