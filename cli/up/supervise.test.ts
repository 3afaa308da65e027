import { spawn } from "node:child_process";
import { pino } from "pino";
import { expect, test } from "vitest";
import { cleanUpLater } from "#testing/scratch";
import { supervise } from "./supervise.ts";

const log = pino({ enabled: false });

test("a restart that fails before there is a process is tried again", async () => {
  let starts = 0;
  const { ready, stop } = supervise("sleeper", log, (onReady) => {
    if (++starts === 2) throw new Error("spawn ENOMEM");
    return spawn("sleep", [starts === 1 ? "0" : "60"]).once("spawn", onReady);
  });
  cleanUpLater(stop);
  await ready;
  await expect.poll(() => starts).toBe(3);
});

test("such a failure at the first start is reported as it is", async () => {
  const { ready } = supervise("sleeper", log, () => {
    throw new Error("spawn ENOMEM");
  });
  await expect(ready).rejects.toThrow("spawn ENOMEM");
});
