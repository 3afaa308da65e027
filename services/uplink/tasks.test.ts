import { expect, onTestFinished, test, vi } from "vitest";
import { jetstreamOf, readUntilStopped } from "#lib/platform/bus/jetstream";
import { Notify } from "#lib/platform/notify";
import { conditionStreamName, ensureConditionStream } from "#lib/site/condition-stream";
import { Condition } from "#proto/condition";
import { startRig } from "#testing/rig";
import { forwardOutbox } from "./outbox/forward.ts";
import { Outbox } from "./outbox/outbox.ts";

test("a reader that ends by itself fails the service, and one that is stopped does not", async () => {
  const { bus } = await startRig({ site: { id: "s1" } });
  const uncaught = vi.fn();
  process.setUncaughtExceptionCaptureCallback(uncaught);
  onTestFinished(() => process.setUncaughtExceptionCaptureCallback(null));
  await ensureConditionStream(bus, "s1");
  const consume = async () => (await jetstreamOf(bus).consumers.get(conditionStreamName("s1"))).consume();
  const [stopped, ended] = [await consume(), await consume()];

  await readUntilStopped(bus, "read the first", stopped, () => {})();
  readUntilStopped(bus, "read the second", ended, () => {});
  await stopped.closed();
  ended.stop();
  await expect
    .poll(() => uncaught.mock.calls.map(([{ message }]) => message))
    .toEqual(["The task to read the second ended early"]);
});

test("forwarding does not take a fault of its own for an outage of the link", async () => {
  const outbox = new Outbox();
  outbox.add(Condition.create({ id: "a" }), { boot: "b", originMs: 0 });
  const clock = {
    skewMs: 0,
    toCentreTime() {
      throw new TypeError("a bug");
    },
  };
  const forwarding = forwardOutbox(
    { signal: AbortSignal.timeout(60_000) },
    { site: "s1", outbox, clock, work: new Notify() },
  );
  await expect(forwarding).rejects.toThrow("a bug");
});
