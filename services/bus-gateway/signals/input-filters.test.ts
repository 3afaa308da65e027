import fc from "fast-check";
import { expect, test } from "vitest";
import { filterFor } from "./input-filters.ts";

/** Feeds samples at a fixed interval, and returns whether it alarmed after each, as a string of 0 and 1. */
function run(config: object, samples: number[], everyMs: number, wasAlarming = false) {
  const filter = filterFor({ controller: "io", cameras: [], ...config }, wasAlarming);
  const states = samples.map((sample, index) => {
    filter.sample(sample, index * everyMs);
    return Number(filter.alarm !== undefined);
  });
  return { filter, states: states.join("") };
}

const heat = { scale: 0.1, unit: "°C", above: 35 };
const times = (count: number, ...values: number[]) => Array.from({ length: count }, () => values).flat();

test("a contact ignores bounce, in either polarity", () => {
  const samples = [0, 0, 0, 1, 0, 1, 1, 1, 0, 1, 0, 0, 0];
  expect(run({ alarmWhen: 1 }, samples, 50).states).toBe("0000000111110");
  expect(
    run(
      { alarmWhen: 0 },
      samples.map((sample) => 1 - sample),
      50,
    ).states,
  ).toBe("0000000111110");
});

test("a change that a slow line shows only once is accepted when its time is up", () => {
  const { filter } = run({ kind: "door", alarmWhen: 1 }, [0, 0, 1], 400);
  expect([filter.alarm, filter.settlesAtMs]).toEqual([undefined, 1000]);
  filter.settle();
  expect(filter.alarm).toBe("is open");
});

test("a door that one sample of a slow line sees open is not taken for bounce", () => {
  expect(run({ alarmWhen: 1 }, [0, 0, 1, 0, 0], 130).states).toBe("00010");
});

test("a state alarms on any of its values", () => {
  const { filter, states } = run({ alarmWhen: [3, 4], debounceMs: 0 }, [2, 3, 2, 4], 1000);
  expect([states, filter.alarm]).toEqual(["0101", "is in state 4"]);
});

test("a reading is scaled, and alarms and clears only after its delay", () => {
  expect(run(heat, [220, 400, 400, 220, 220, 400, 400, 400, 400, 220, 220, 220, 220], 1000).states).toBe(
    "0000000011110",
  );
  expect(run(heat, times(4, 351), 1000).filter).toMatchObject({ value: 35.1, alarm: "is 35.1 °C, above 35 °C" });
  expect(run({ below: 30, offset: -10, delaySeconds: 0 }, [40, 39, 40, 41], 1000).states).toBe("0110");
});

test("a value that hovers at its threshold is one alarm", () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 341, max: 359 }), { maxLength: 200 }), (noise) => {
      expect(run(heat, [...times(5, 351, 349), ...noise], 1000).states).toMatch(/^0{4}1+$/);
    }),
  );
});

test("one spike does not alarm, even if the value then rests just within its threshold", () => {
  expect(run(heat, [360, ...times(100, 349), 360], 1000).states).toMatch(/^0+$/);
});

test("the default hysteresis gives way after five minutes, and a chosen one does not", () => {
  const samples = [58, 58, ...times(7, 60)];
  expect(run({ below: 59 }, samples, 60_000).states).toBe("011111100");
  expect(run({ below: 59, hysteresis: 2 }, samples, 60_000).states).toBe("011111111");
});

test("a reading that crosses to its other threshold keeps alarming", () => {
  const { filter, states } = run({ above: 57, below: 44 }, [...times(4, 60), ...times(5, 0)], 1000);
  expect([states, filter.alarm]).toEqual(["000111111", "is 0, below 44"]);
});

test("an alarm outlasts a restart and an unknown value, until the reading is really back", () => {
  const { filter, states } = run(heat, times(5, 345), 1000, true);
  filter.forget();
  expect([states, filter.value, filter.alarm]).toEqual(["11111", undefined, "is above 35 °C"]);
  expect(run(heat, times(4, 220), 1000, true).states).toBe("1110");
});
