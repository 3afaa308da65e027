import fc from "fast-check";
import { expect, test } from "vitest";
import { parseConfig } from "#devices/load-config";
import { hideSecrets, hideSecretsInText } from "../../platform/secrets.ts";
import { url } from "./fields.ts";

const anyUrl = url("http", "https", "rtsp", "postgres");

test.each([
  "http://viewer:1234#abc@192.0.2.10/",
  "http://viewer:1234/abc@192.0.2.10/",
  "http://viewer:1234?abc=d@192.0.2.10",
  "http://viewer:1234\\abc@camera/",
  "http://viewer:#abc@camera/",
  "http://viewer:abc#12@192.0.2.10/",
  "http://viewer:12@abc/34@192.0.2.10/",
  "http://night.shift:1234/abc@camera.example/video",
  "http://noc\\viewer:abc@192.0.2.10/",
  "rtsp://viewer:1234/abc@192.0.2.10:554/live",
  "postgres://viewer:1234/abc@db/vigia",
])("%s is refused with what to write, and hidden in text", (text) => {
  expect(anyUrl.safeParse(text).error?.issues[0].message).toMatch(/write # as %23 and \/ as %2F/);
  expect(hideSecretsInText(`Cannot reach ${text} now`)).toMatch(/^Cannot reach \w+:\/\/\*\*\*@[^@]+ now$/);
});

test.each([
  "http://viewer:p@ss@192.0.2.10/",
  "http://viewer:1234%23abc@192.0.2.10/",
  "http://192.0.2.10:8080/snapshot@2x.jpg",
  "http://camera:8080/video?user=noc@example.org",
  "rtsp://192.0.2.10:554/user=admin_password=p@ss_channel=1",
  "rtsp://viewer:12\\abc@192.0.2.10/",
  "https://hooks.example/v2/team@tenant/incoming",
  "https://hooks.example:8443/@noc",
])("%s is taken as it is", (text) => {
  expect(anyUrl.parse(text)).toBe(text);
});

test("whatever the password, a URL is refused, or leads to its host and shows none of it", () => {
  const password = fc.string({ unit: fc.constantFrom(...'12Z#/?@\\:%=& "'), maxLength: 8 });
  const property = fc.property(password, fc.constantFrom("192.0.2.10", "camera", "a.example:81"), (typed, host) => {
    const { data } = anyUrl.safeParse(`http://viewer:${typed}@${host}/video`);
    if (data === undefined) return;
    expect(new URL(data).host).toBe(host);
    expect(hideSecrets("url", data)).toBe(`http://***@${host}/video`);
  });
  fc.assert(property, { numRuns: 5000 });
});

test.each([
  'site: { id: s1, cameras: { door: { driver: mjpeg, url: "http://viewer:1234#abc@192.0.2.10/" } } }',
  'centre: { database: "postgres://viewer:1234#abc@192.0.2.10/vigia" }',
  'centre: { webhooks: [{ url: "http://viewer:1234?abc@192.0.2.10/", secret: s }] }',
])("the file's refusal quotes no part of the password: %s", (text) => {
  expect(() => parseConfig(text, "vigia.yaml")).toThrow(/^(?!.*(1234|abc)).*%23/s);
});
