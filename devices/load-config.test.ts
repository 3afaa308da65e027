import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { UserError } from "#lib/platform/errors";
import { scratchFolder } from "#testing/scratch";
import { loadConfig, parseConfig } from "./load-config.ts";

const SITE = `site:
  id: sao-jose
  name: São José
  timezone: America/Sao_Paulo
  cameras:
    door: { driver: file, path: clips/door.mkv }
centre:
  http: 8080
`;

const parse = (text, environment) => parseConfig(text, "/etc/vigia/vigia.yaml", environment);

test("paths are relative to the file, and a bare port is on loopback", () => {
  expect(parse(SITE)).toMatchObject({
    data: "/etc/vigia/data",
    centre: { http: "127.0.0.1:8080" },
    site: { cameras: { door: { path: "/etc/vigia/clips/door.mkv" } } },
  });
});

test.each([
  ["an unknown key", "timezone:", "timezon:", /vigia\.yaml:4: site\.timezon: .*Did you mean "timezone"\?/],
  ["a key in capitals", "cameras:", "Cameras:", /vigia\.yaml:5: site\.Cameras: .*Did you mean "cameras"\?/],
  ["an unknown driver", "driver: file", "driver: mjpg", /vigia\.yaml:6: site\.cameras\.door\.driver: .*"mjpeg"/],
  ["a wrong time zone", "America/Sao_Paulo", "Brazil time", /vigia\.yaml:4: site\.timezone: must be an IANA/],
  ["an id with a dot", "sao-jose", "sao.jose", /vigia\.yaml:2: site\.id: must be/],
  ["a port out of range", "8080", "localhost:80800", /vigia\.yaml:8: centre\.http: must be host:port/],
  ["a tab", "  name", "\tname", /vigia\.yaml:3: this line is indented with a tab/],
  ["a key twice", "  name: São José", "  id: again", /vigia\.yaml:3: the key "id" appears twice/],
  ["a variable that is not set", "São José", "${NAME}", /vigia\.yaml:3: site\.name: .* NAME is not set/],
])("%s is named with its line", (_, good, bad, message) => {
  expect(() => parse(SITE.replace(good, bad))).toThrow(message);
});

test("a variable stays one value, whatever it holds", () => {
  const NAME = "x\n  id: other # $& ${HOME}";
  expect(parse(SITE.replace("São José", "${NAME}"), { NAME }).site).toMatchObject({ id: "sao-jose", name: NAME });
});

test("an id that looks like a number keeps its zeros", () => {
  expect(parse(SITE.replace("sao-jose", "007")).site.id).toBe("007");
});

describe("a file as people save it reads as a clean one", () => {
  const crlf = SITE.replaceAll("\n", "\r\n");
  test.each([
    ["UTF-8 with a mark, CRLF", Buffer.from(`\ufeff${crlf}`)],
    ["UTF-16 LE", Buffer.from(`\ufeff${crlf}`, "utf16le")],
    ["UTF-16 BE", Buffer.from(`\ufeff${crlf}`, "utf16le").swap16()],
    ["Windows-1252", Buffer.from(crlf, "latin1")],
    ["no-break spaces", Buffer.from(SITE.replace(/^ +/gm, (spaces) => "\u00a0".repeat(spaces.length)))],
  ])("%s", (_, bytes) => {
    const file = join(scratchFolder(), "vigia.yaml");
    writeFileSync(file, bytes);
    expect(loadConfig(file)).toEqual(parseConfig(SITE, file));
  });
});

test("a missing file and a folder each get one line", () => {
  const folder = scratchFolder();
  expect(() => loadConfig(join(folder, "absent.yaml"))).toThrow(/^[^\n]*absent\.yaml[^\n]*$/);
  expect(() => loadConfig(folder)).toThrow(/folder/);
});

test("any damage to a file gives a config or a UserError with a line", () => {
  const junk = fc.oneof(fc.string(), fc.constantFrom(": ", "\n", "- ", "&a ", "*a", "!!binary ", "{", "null", "<<: "));
  fc.assert(
    fc.property(fc.nat(SITE.length), fc.nat(30), junk, (at, cut, inserted) => {
      try {
        parse(SITE.slice(0, at) + inserted + SITE.slice(at + cut));
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
        expect(error.message).toMatch(/^\/etc\/vigia\/vigia\.yaml:\d+: /);
      }
    }),
    { numRuns: 400 },
  );
});

test.each([
  ["keys", Array.from({ length: 80_000 }, (_, index) => `k${index}: 1\n`).join(""), "more than 5000 keys"],
  ["aliases", `a: &a 1\nb: [${`[${"*a,".repeat(100)}],`.repeat(100)}]`, "more than 5000 aliases"],
])("a file with too many %s is refused, naming the limit", (_, text, message) => {
  expect(() => parse(text)).toThrow(message);
});

test("a map may merge in several others", () => {
  const text = SITE.replace("door: {", "a: &a { driver: file, path: a }\n    door: { <<: *a, <<: *a,");
  expect(Object.keys(parse(text).site.cameras)).toEqual(["a", "door"]);
});
