import { expect, test } from "vitest";
import { apiClient } from "#testing/api";
import { startCentre } from "../../northbound/rest/api.fixture.ts";
import { warningsAboutTokens } from "./access.ts";
import { TokenThrottle } from "./token-throttle.ts";

test("guessed tokens are throttled and audited, while a valid one from the same address works", async () => {
  const { admin, clientWith } = await startCentre();
  const viewer = await clientWith({ role: "viewer" });
  const statusOf = async (token) => (await apiClient(admin.url, token).send("GET", "/api/v1/alarms")).status;
  const statuses = [];
  for (let guess = 0; guess < 120; guess++) statuses.push(await statusOf(`guess-${guess}`));
  expect(statuses).toEqual([...Array(20).fill(401), ...Array(100).fill(429)]);
  expect(await statusOf(viewer.token)).toBe(200);

  const { items } = await admin.get("/api/v1/audit?action=token.refuse");
  expect(items.map(({ detail }) => detail.wrongTokens)).toEqual([100, 21, 1]);
  expect(JSON.stringify(items)).not.toContain("guess-");
});

test("one stale token is never throttled, and each address and each window counts alone", () => {
  const throttle = new TokenThrottle();
  const flood = (address, hashOf) =>
    Array.from({ length: 50 }, (_, n) => throttle.refuse(address, hashOf(n), 0)).at(-1);
  expect(flood("a", (n) => `guess-${n}`).isThrottled).toBe(true);
  expect(flood("b", () => "revoked")).toEqual({ isThrottled: false, isWorthAuditing: false, wrongTokens: 1 });
  expect(throttle.refuse("a", "later", 5 * 60_000).isThrottled).toBe(false);
});

test("a short token in the environment gets a warning that does not show it", () => {
  const warnings = warningsAboutTokens({ VIGIA_ADMIN_TOKEN: "hunter2", VIGIA_METRICS_TOKEN: "x".repeat(20) });
  expect(warnings).toEqual([expect.stringMatching(/^VIGIA_ADMIN_TOKEN is too short/)]);
  expect(warnings[0]).not.toContain("hunter2");
});
