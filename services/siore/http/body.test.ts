import fc from "fast-check";
import { expect, test } from "vitest";
import { UserError } from "#lib/platform/errors";
import { parseJson } from "./body.ts";

test("any bytes give JSON or a UserError", () => {
  const bytes = fc.oneof(
    fc.uint8Array(),
    fc.json().map((json) => Buffer.from(json)),
  );
  fc.assert(
    fc.property(bytes, (body) => {
      try {
        parseJson(body);
      } catch (error) {
        expect(error).toBeInstanceOf(UserError);
      }
    }),
  );
});

test("reads what PowerShell saves", () => {
  expect(parseJson(Buffer.from('\ufeff{"text":"São José"}\r\n', "utf16le"))).toEqual({ text: "São José" });
});

test("an error never quotes the body", () => {
  expect(() => parseJson(Buffer.from('{"password":hunter2}'))).toThrow(/^body: is not valid JSON(?!.*hunter)/);
});
