import { expect, onTestFinished, test, vi } from "vitest";
import { readRunFile } from "#lib/platform/service/run-folder";
import { startRig } from "#testing/rig";
import { DAY_MS } from "../time.ts";

test("a connection comes back although the clock was set back since it was made", async () => {
  const { bus, config } = await startRig({ site: { id: "s1" } });
  const serverId = () => bus.connection.info?.server_id;
  const first = serverId();
  const trueNow = Date.now;
  const clock = vi.spyOn(Date, "now").mockImplementation(() => trueNow() - DAY_MS);
  onTestFinished(() => clock.mockRestore());
  const runFile = readRunFile(config.data, "nats");
  if (runFile) process.kill(runFile.pid, "SIGKILL");
  await expect.poll(serverId).not.toBe(first);
});
