import fc from "fast-check";
import { expect, test } from "vitest";
import { pageTimeZone } from "./clock.ts";
import { formatTimesIn, formatTimeZone } from "./format.ts";
import { readableMessage } from "./messages.ts";

test.each([
  ["zones[0].points: needs 3 corners. minSize: Too small.", "Zone 1, corners needs 3 corners. Min size: Too small."],
  ["The cause is in siore's log.", "The cause is in the centre's log."],
  ['No answer to "pan" for door at site s1 within 3 s.', "No answer from door at site s1 within 3 s."],
  ['No answer to "settings.get" at site s1 within 3 s.', "No answer from site s1 within 3 s."],
  ['Nothing answers "pan" for door at site s1.', "Nothing answers for door at site s1."],
  ['Nothing answers "settings.get" at site s1.', "Nothing answers at site s1."],
  ["Site s1 is offline: heard at 2026-01-02T01:00:00.000Z.", "Site s1 is offline: heard at 1 Jan 2026, 22:00:00."],
])("%s", (message, readable) => {
  pageTimeZone.set("America/Sao_Paulo");
  expect(readableMessage(message)).toBe(readable);
});

test("no ISO time is left in a text, and the rest of it stays", () => {
  const time = fc.date({ min: new Date(0), max: new Date("2100-01-01"), noInvalidDate: true });
  fc.assert(
    fc.property(fc.string(), time, (text, at) => {
      const shown = formatTimesIn(`${text} ${at.toISOString()}`, "America/Manaus");
      return shown.startsWith(text) && /^ \d+ \w+ \d{4}, \d\d:\d\d:\d\d$/.test(shown.slice(text.length));
    }),
  );
  expect(formatTimesIn("2026-13-45T99:00Z", "UTC")).toBe("2026-13-45T99:00Z");
});

test("a zone is named with the offset in force, and an unknown one as the UTC that stands in for it", () => {
  const zones = ["America/Sao_Paulo", "Europe/Lisbon", "UTC", "Mars/Olympus"];
  expect(zones.map((zone) => formatTimeZone(zone, Date.parse("2026-07-01")))).toEqual([
    "Sao Paulo (UTC-3)",
    "Lisbon (UTC+1)",
    "UTC",
    "UTC",
  ]);
});
