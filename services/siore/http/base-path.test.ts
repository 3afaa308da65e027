import fc from "fast-check";
import { expect, test } from "vitest";
import { stripBasePath } from "./base-path.ts";

function stripped(basePath: string, url: string) {
  const request = { url };
  stripBasePath(`https://noc.test${basePath}`)(request, undefined, () => undefined);
  return request.url;
}

test.each([
  ["/vigia/", "/vigia", "/"],
  ["/vigia", "/vigia?view=history", "/?view=history"],
  ["/vigia", "/vigiar/1", "/vigiar/1"],
  ["/api", "/api/v1/alarms", "/api/v1/alarms"],
  ["/api", "/api/api/v1/alarms", "/api/v1/alarms"],
])("under %s, %s is %s", (basePath, url, expected) => {
  expect(stripped(basePath, url)).toBe(expected);
});

test("a path leads to the same route whether or not the proxy has stripped it", () => {
  const paths = fc.webPath().map((path) => `/sites${path}`);
  fc.assert(
    fc.property(fc.constantFrom("", "/vigia", "/noc/v1.0"), paths, (basePath, path) => {
      expect([stripped(basePath, basePath + path), stripped(basePath, path)]).toEqual([path, path]);
    }),
  );
});
