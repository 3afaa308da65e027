import { nkeys } from "@nats-io/transport-node";
import fc from "fast-check";
import { expect, test } from "vitest";
import { formatCredentials, parseCredentials } from "../../cli/site/credentials-file.ts";
import { CredentialIssuer, parseEnrolment } from "./issuer.ts";
import { deriveKey } from "./nkey.ts";

const issuer = new CredentialIssuer("a-secret-of-thirty-two-characters");
const enrolment = { site: "blumenau-01", enrolledAtMs: 1_790_000_000_123 };

test.each(["Operator", "Account", "User"] as const)("NATS's own library reads an %s key alike", (role) => {
  const { id, seed } = deriveKey("secret", role, "name");
  expect(nkeys.fromSeed(Buffer.from(seed)).getPublicKey()).toBe(id);
  expect(id[0]).toBe(role[0]);
});

test("another secret, site or enrolment is another account", () => {
  const ids = [
    issuer.siteAccountId(enrolment),
    new CredentialIssuer("another").siteAccountId(enrolment),
    issuer.siteAccountId({ ...enrolment, site: "blumenau-02" }),
    issuer.siteAccountId({ ...enrolment, enrolledAtMs: 1 }),
  ];
  expect(new Set(ids).size).toBe(4);
});

test("an enrolment that is read back from its token issues the same token", () => {
  for (const revokedAtMs of [undefined, enrolment.enrolledAtMs + 5, enrolment.enrolledAtMs + 86_400_500]) {
    const { jwt } = issuer.siteAccount({ ...enrolment, revokedAtMs });
    expect(issuer.siteAccount(parseEnrolment(jwt) ?? { site: "", enrolledAtMs: 0 }).jwt).toBe(jwt);
  }
  expect(parseEnrolment(issuer.centreAccount().jwt)).toBeUndefined();
});

test("credentials are found whatever an e-mail or an editor has put around them", () => {
  const login = issuer.siteLogin(enrolment);
  fc.assert(
    fc.property(fc.string(), fc.constantFrom("\n", "\r\n", " \n> "), (noise, lineEnd) => {
      expect(parseCredentials(noise)).toBeUndefined();
      const text = `${noise}\n${formatCredentials(login)}`.replaceAll("\n", lineEnd);
      expect(parseCredentials(text)).toEqual({ ...login, site: "blumenau-01" });
    }),
  );
});
