// Properties of every parser of a camera's XML. The tests run them briefly, and a soak at length.
import fc from "fast-check";
import { UserError } from "#lib/platform/errors";
import { parseProbeMatches } from "./discovery.ts";
import { parsePointEvents } from "./events.ts";
import { chooseProfiles, parseProfiles } from "./profiles.ts";
import { abilitiesOf } from "./ptz.ts";
import { probeMatches } from "./simulator/discovery.ts";
import { mediaOperations } from "./simulator/media.ts";
import { Fault } from "./simulator/operations.ts";
import { ptzConfiguration, ptzOperations } from "./simulator/ptz.ts";
import { envelope, parseEnvelope } from "./soap.ts";
import { escapeXml, parseXml, XmlError } from "./xml.ts";

export const notification = (topic, source, state, operation = "Changed") =>
  `<n:NotificationMessage xmlns:n="n"><n:Topic>${topic}</n:Topic><n:Message><tt:Message UtcTime="2026-01-01T00:00:00Z" PropertyOperation="${operation}"><tt:Source><tt:SimpleItem Name="${source}" Value="000"/></tt:Source><tt:Data><tt:SimpleItem Name="LogicalState" Value="${state}"/></tt:Data></tt:Message></n:Message></n:NotificationMessage>`;

function samples() {
  const profiles = [1920, 640].map((width) => ({
    token: `p${width}`,
    name: "a",
    encoding: "H264",
    width,
    height: 360,
  }));
  const ptz = { axes: ["pan", "zoom"], hasHome: true };
  const { media, media2 } = mediaOperations(profiles, ptzConfiguration(ptz));
  const contents = [
    media.GetProfiles(),
    media2.GetProfiles(parseXml("<a><Type/></a>")),
    ptzOperations(undefined, ptz, profiles).GetNodes(),
    notification("tns1:Device/Trigger/DigitalInput", "InputToken", true).repeat(2),
  ];
  return [
    ...contents.map((content) => envelope(`<Response>${content}</Response>`)),
    envelope(new Fault("Sender", ["InvalidArgVal", "NoProfile"], "No such profile.").xml),
    probeMatches("urn:uuid:1", "http://[fe80::1]/a http://192.0.2.1:8080/onvif/device_service", "urn:uuid:2"),
  ];
}

const fragment = fc.oneof(
  fc.string({ unit: "binary", maxLength: 8 }),
  fc.constantFrom(
    "",
    "<",
    ">",
    "</",
    "/>",
    "&",
    "&#x110000;",
    "&#0;",
    '"',
    "<![CDATA[",
    "<!--",
    "<!DOCTYPE",
    "__proto__",
    "xmlns:xml='a' ",
    "%",
    "-1",
    "9e99",
    "\u001b",
  ),
);

/** Cutting at a tag's edge keeps many samples well formed, so that the damage reaches the parsers behind the XML. */
const damaged = fc
  .tuple(
    fc.constantFrom(...samples()),
    fc.array(fc.tuple(fc.nat(), fc.boolean(), fc.nat(12), fragment), { maxLength: 4 }),
  )
  .map(([sample, edits]) =>
    edits.reduce((text, [place, isWholeValue, length, insert]) => {
      const values = [...text.matchAll(/(?<=>)[^<]+|(?<==")[^"]*/g)];
      const value = isWholeValue && values[place % values.length];
      const at = value ? value.index : place % (text.length + 1);
      return text.slice(0, at) + insert + text.slice(at + (value ? value[0].length : length));
    }, sample),
  );

const isPrintable = (text) => text.length <= 120 && !/\p{C}/u.test(text);

export const fuzzProperties = {
  "a damaged reply is read or refused, and never crashes a parser": fc.property(damaged, (text) => {
    try {
      const { content, fault } = parseEnvelope(text);
      const profiles = [...parseProfiles("media", content), ...parseProfiles("media2", content)];
      const { axes } = abilitiesOf(content, content.find("PTZNode"));
      return (
        (!fault || [...fault.codes, fault.reason].every(isPrintable)) &&
        Object.values(axes).every((has) => typeof has === "boolean") &&
        parsePointEvents(content).every(({ token }) => token !== "") &&
        profiles.includes(chooseProfiles(profiles, {}, "camera").main)
      );
    } catch (error) {
      return error instanceof XmlError ? isPrintable(error.message) : error instanceof UserError;
    }
  }),

  "a damaged discovery reply names only its sender": fc.property(damaged, (text) =>
    parseProbeMatches(text, "192.0.2.7").every(
      ({ url, name }) => new URL(url).hostname === "192.0.2.7" && isPrintable(name),
    ),
  ),

  "escaped text comes back as it was": fc.property(fc.string({ unit: "grapheme" }), (text) => {
    const element = parseXml(`<a b="${escapeXml(text)}">${escapeXml(text)}</a>`);
    return element.attribute("b") === text && element.text === text.trim();
  }),
};
