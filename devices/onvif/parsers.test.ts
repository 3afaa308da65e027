import fc from "fast-check";
import { expect, test } from "vitest";
import { parseProbeMatches } from "./discovery.ts";
import { parsePointEvents } from "./events.ts";
import { fuzzProperties, notification } from "./fuzz.fixture.ts";
import { probeMatches } from "./simulator/discovery.ts";
import { envelope, parseEnvelope } from "./soap.ts";
import { parseXml } from "./xml.ts";

test.each(Object.entries(fuzzProperties))("%s", (_, property) => fc.assert(property, { numRuns: 100 }));

test("a byte order mark, a bare ampersand, an undeclared prefix and padding are put up with", () => {
  const root = parseXml(
    '\uFEFF<?xml version="1.0"?><a><tt:Uri> rtsp://c/a?channel=1&subtype=0&amp;x </tt:Uri></a>\0\0',
  );
  expect(root.textAt("Uri")).toBe("rtsp://c/a?channel=1&subtype=0&x");
});

test.each([
  ['<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "DOCTYPE"],
  [`<a>${"<b/>".repeat(20_000)}</a>`, "more than 20000 elements"],
  [`<a ${Array.from({ length: 500 }, (_, index) => `b${index} = "<c "`).join(" ")}/>`, "more than 256 attributes"],
  [`<a>${"& ".repeat(600)}</a>`, "Invalid character"],
])("limit %#", (text, cause) => {
  expect(() => parseXml(text)).toThrow(cause);
});

test("a fault of SOAP 1.1 is read too", () => {
  const fault = "<s:Fault><faultcode>wsse:FailedAuthentication</faultcode><faultstring>No\nway</faultstring></s:Fault>";
  expect(parseEnvelope(envelope(fault)).fault).toEqual({ codes: ["FailedAuthentication"], reason: "No way" });
});

test.each([
  [
    ["tns1:Device/Trigger/DigitalInput", "InputToken", "TRUE"],
    ["input", true],
  ],
  [
    ["tns1:VideoSource/tns1:Device/Trigger/DigitalInput", "InputToken", "0"],
    ["input", false],
  ],
  [
    ["tns1:Device/Trigger/Relay", "RelayToken", "inactive"],
    ["relay", false],
  ],
  [["tns1:Device/Trigger/DigitalInput", "InputToken", "unknown"], undefined],
  [["tns1:Device/Trigger/DigitalInput", "InputToken", "true", "Deleted"], undefined],
  [["tns1:VideoSource/MotionAlarm", "InputToken", "true"], undefined],
])("the event %j is %j", (fields, expected) => {
  const [event] = parsePointEvents(parseEnvelope(envelope(`<R>${notification(...fields)}</R>`)).content);
  expect(event && [event.kind, event.isActive]).toEqual(expected);
});

test("a discovered camera has the address that it answered from, and a printer is passed over", () => {
  const reply = probeMatches("urn:uuid:1", "http://[fe80::1]:81/a http://192.0.2.7:8080/b", "urn:uuid:2");
  expect(parseProbeMatches(reply, "192.0.2.7")).toMatchObject([
    { url: "http://192.0.2.7:8080/b", name: "Simulated camera" },
  ]);
  expect(parseProbeMatches(reply, "192.0.2.8")).toMatchObject([{ url: "http://192.0.2.8:81/a" }]);
  expect(
    parseProbeMatches(reply.replace("NetworkVideoTransmitter", "Printer").replaceAll("onvif:", "x:"), "192.0.2.7"),
  ).toEqual([]);
});
