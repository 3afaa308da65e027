import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { watchForHang } from "./watchdog.ts";

/** A real child, and a watchdog whose ticks the test gives. */
async function watchChild(hasChannel: boolean) {
  const child = spawn("sleep", ["600"], { stdio: hasChannel ? ["ignore", "ignore", "ignore", "ipc"] : "ignore" });
  await once(child, "spawn");
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  onTestFinished(() => {
    vi.useRealTimers();
    child.kill("SIGKILL");
  });
  const hangs: string[] = [];
  watchForHang(child, (reason) => hangs.push(reason));
  const pass = (seconds: number) => {
    vi.advanceTimersByTime(1000 * seconds);
    return hangs;
  };
  return { child, pass };
}

test("a child may be silent for minutes as it starts, but not once it is ready", async () => {
  const { child, pass } = await watchChild(true);
  expect(pass(300)).toEqual([]);
  child.emit("message", "ready");
  expect(pass(19)).toEqual([]);
  child.emit("message", "alive");
  expect(pass(19)).toEqual([]);
  expect(pass(60)).toEqual(["it hung"]);
});

test.runIf(process.platform === "linux")("a child with no channel hangs only by staying stopped", async () => {
  const { child, pass } = await watchChild(false);
  async function signal(name: NodeJS.Signals, state: string) {
    child.kill(name);
    let status = "";
    while (!status.includes(`State:\t${state}`)) status = await readFile(`/proc/${child.pid}/status`, "latin1");
  }
  expect(pass(1000)).toEqual([]);
  for (let round = 0; round < 5; round++) {
    await signal("SIGSTOP", "T");
    expect(pass(6)).toEqual([]);
    await signal("SIGCONT", "S");
  }
  await signal("SIGSTOP", "T");
  expect(pass(12)).toEqual(["it was frozen"]);
});
