import { expect, test } from "vitest";
import { parseConfig } from "#devices/load-config";
import { hideSecrets } from "../../platform/secrets.ts";

const parse = (centre) => parseConfig(JSON.stringify({ centre }), "vigia.yaml", {}).centre;
const user = { name: "noc", authPassword: "hunter2-signs", privPassword: "hunter2-hides" };
const address = "127.0.0.1:1162";

test.each([
  [{ targets: [{ address }] }, 'needs either "community"'],
  [{ targets: [{ address, user: "noc" }] }, 'Add a user named "noc"'],
  [{ listen: address }, "would answer nobody"],
  [{ users: [user], allowSet: true }, "role: operator"],
  [{ users: [user, user] }, "is used twice"],
  [{ users: [{ ...user, privPassword: "short" }] }, "at least 8 characters"],
  [{ users: [{ ...user, privProtocol: "DES" }] }, "aes"],
  [{ enterprise: 2 ** 31 }, "enterprise"],
])("snmp: %j is refused, with the fix", (snmp, message) => {
  expect(() => parse({ snmp })).toThrow(message);
});

test("vigia check would print none of their secrets", () => {
  const centre = parse({
    snmp: { community: "hunter2", users: [user], targets: [{ address, community: "hunter2" }] },
    webhooks: [{ url: "http://noc:hunter2@127.0.0.1:9/", secret: "hunter2", authorization: "Bearer hunter2" }],
  });
  expect(JSON.stringify(centre)).toContain("hunter2");
  expect(JSON.stringify(centre, hideSecrets)).not.toContain("hunter2");
});

test.each([
  [{ snmp: { targets: [1, 2].map((n) => ({ address, community: `c${n}` })) } }, "snmp.targets[1]"],
  [{ webhooks: [1, 2].map((n) => ({ url: `http://noc.example/?n=${n}`, secret: "s" })) }, "webhooks[1]"],
  [
    {
      snmp: { targets: [{ address, community: "c", name: "noc" }] },
      alertmanagers: [{ url: "http://a/", name: "noc" }],
    },
    "alertmanagers[0]",
  ],
])("two destinations cannot share a queue: %j", (centre, path) => {
  expect(() => parse(centre)).toThrow(`${path}: would share the queue`);
});

test("a destination with a malformed URL is named", () => {
  expect(() => parse({ webhooks: [{ url: "noc", secret: "s" }] })).toThrow("webhooks[0].url");
});
