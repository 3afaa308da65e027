import fc from "fast-check";
import { expect, test } from "vitest";
import { describeFault } from "../../lib/platform/service/monitor.ts";
import { filterAlarms, parseFilter } from "./filter.ts";
import { alarmTextOf } from "./labels.ts";

const alarms = [
  { id: 1, site: "sp-01", source: "door", kind: "intrusion", severity: "critical", acknowledged: false, text: "" },
  { id: 2, site: "bl-01", source: "yard", kind: "video-loss", severity: "major", acknowledged: true, text: "" },
];
const sites = new Map([["sp-01", { name: "São Paulo" }]]);

const found = (url) => filterAlarms(alarms, parseFilter(url), url.q, sites).map(({ id }) => id);

test("a search needs every word, in any case and without accents", () => {
  expect([found({ q: " SAO door" }), found({ q: "video loss" }), found({ q: "sao yard" })]).toEqual([[1], [2], []]);
});

test("filters narrow the list", () => {
  expect([found({ acknowledged: "false" }), found({ severity: "major", site: "bl-01" })]).toEqual([[1], [2]]);
});

test("a mistyped address hides no alarm", () => {
  const typo = fc.oneof(
    fc.string().map((text) => `${text}?`),
    fc.constantFrom("constructor", "__proto__"),
  );
  const url = fc.record({ kind: typo, severity: typo, acknowledged: typo, group: typo, from: typo, to: typo });
  fc.assert(fc.property(url, (typed) => found({ ...typed, view: "history" }).length === alarms.length));
});

test("a service's fault is found by its plain name and by its own", () => {
  const text = describeFault("site", "bus-gateway", "is hung");
  const fault = { id: 3, site: "sp-01", source: "bus-gateway", kind: "service-fault", text };
  for (const q of ["camera gateway is hung", "bus-gateway"])
    expect(filterAlarms([fault], {}, q, sites)).toEqual([fault]);
  expect(alarmTextOf(fault)).not.toContain("bus-gateway");
});
