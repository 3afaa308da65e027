import fc from "fast-check";
import { expect, test } from "vitest";
import { TelemetryReceiver, TelemetrySender } from "#lib/site/telemetry";
import { SignalValues } from "#proto/signal";
import { SiteTelemetry } from "./telemetry.ts";

const valuesOf = (inputs: Record<string, number>) =>
  SignalValues.create({ inputs: Object.entries(inputs).map(([id, value]) => ({ id, value })) });

function link() {
  const site = new SiteTelemetry({ inputs: { door: { alarmWhen: 1 }, heat: {}, volts: { deadband: 2 } }, outputs: {} });
  const centre = new TelemetryReceiver();
  /** Returns the values that went. */
  const beat = (nowMs: number) => {
    const { telemetry, confirm } = site.encode(nowMs);
    const { inputs } = centre.receive(telemetry);
    confirm(centre.version);
    return Object.fromEntries(inputs.map(({ id, value }) => [id, value]));
  };
  const report = (nowMs: number, inputs: object) =>
    site.add(valuesOf({ door: 0, heat: 30, volts: 54, ...inputs }), nowMs);
  report(0, {});
  beat(0);
  return { site, centre, beat, report };
}

test("only changes beyond the deadband are sent, and they add up", () => {
  const { site, beat, report } = link();
  report(1000, { heat: 30.2, volts: 55.5 });
  expect([site.isDue(1000), beat(1000)]).toEqual([false, {}]);
  report(2000, { heat: 30.4, volts: 55.5 });
  expect([site.isDue(2000), beat(2000)]).toEqual([true, { heat: 30.4 }]);
  report(60_000, { heat: 30.5, volts: 55.5 });
  expect(beat(60_000)).toEqual({ heat: 30.5 });
});

test("restless readings cost no more heartbeats than usual, and do not hold up a contact", () => {
  const { site, beat, report } = link();
  let beats = 0;
  for (let second = 1; second <= 105; second++) {
    report(1000 * second, { heat: 30 + second });
    if (site.isDue(1000 * second) && beat(1000 * second)) beats++;
  }
  expect(beats).toBe(13);
  report(105_001, { door: 1 });
  expect(site.isDue(105_001)).toBe(true);
});

test("values are unknown once the gateway stops reporting", () => {
  const { site, centre, beat } = link();
  expect(site.isDue(10_000)).toBe(true);
  beat(10_000);
  expect(centre.inputs.get("door")).toEqual({ id: "door", isActive: false, fault: expect.stringContaining("gateway") });
});

test("the centre has the site's values two heartbeats after any losses and restarts", () => {
  const step = fc.tuple(fc.nat(1), fc.nat(1), fc.constantFrom("arrives", "lost", "reply lost", "centre restarts"));
  fc.assert(
    fc.property(fc.array(step, { minLength: 1 }), (steps) => {
      const [lastA, lastB] = steps.at(-1);
      const sender = new TelemetrySender();
      let centre = new TelemetryReceiver();
      for (const [a, b, fate] of [...steps, [lastA, lastB, "arrives"], [lastA, lastB, "arrives"]]) {
        if (fate === "centre restarts") centre = new TelemetryReceiver();
        const { telemetry, confirm } = sender.encode(valuesOf({ a, b }), 0);
        if (fate !== "lost") centre.receive(telemetry);
        if (fate !== "lost" && fate !== "reply lost") confirm(centre.version);
      }
      expect([...centre.inputs.values()]).toEqual(valuesOf({ a: lastA, b: lastB }).inputs);
    }),
  );
});
