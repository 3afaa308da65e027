import { beforeAll, expect, test } from "vitest";
import { setOutput } from "#lib/contracts/subjects/signals";
import { UserError } from "#lib/platform/errors";
import { OutputValue } from "#proto/signal";
import { standInForSite } from "#services/siore/core/sites/site.fixture";
import { startCentre } from "#services/siore/northbound/rest/api.fixture";
import { button, PHONE, pageDefectsOf, startBrowser } from "#testing/browser";

const state = {
  name: "Lages",
  cameras: [{ id: "hall", name: "Hall", isOnline: true, isArmed: true, motionFallback: "the picture is too dark" }],
  signals: {
    inputs: [
      { id: "front", name: "Front door", kind: "door", isContact: true },
      { id: "heat", name: "Room", kind: "environment", unit: "°C", above: 35 },
    ],
    outputs: [{ id: "siren", name: "Siren", maxSeconds: 60 }],
  },
};
const normal = {
  inputs: [
    { id: "front", value: 0 },
    { id: "heat", value: 23.5 },
  ],
  outputs: [{ id: "siren", isOn: false }],
};

let centre;
let site;
let signedIn;
beforeAll(async () => {
  centre = await startCentre();
  site = await standInForSite(centre.bus, "lages", state, normal);
  ({ signedIn } = await startBrowser(centre.admin.url));
  centre.bus.serve(setOutput, { site: "lages" }, ({ isOn }, { key: id }) => {
    if (site.values.outputs[0].fault) throw new UserError("The siren was not switched.", "unavailable");
    site.values.outputs[0] = OutputValue.create({ id, isOn });
    return site.values.outputs[0];
  });
});

test("a confirmed person moves to the top, and an incident is shown in its order", async () => {
  const atMs = Date.now() - 60_000;
  const visit = { id: "visit", kind: "intrusion", source: "hall", camera: "hall", raisedAtMs: atMs + 3000 };
  await site.report(visit);
  await site.report({ id: "door", kind: "door", source: "front", raisedAtMs: atMs, clearedAtMs: atMs + 5000 });
  await centre.raise({ site: "lagse", severity: "critical" });
  const { page } = await signedIn("/");
  const rows = () => page.getByRole("region", { name: "Alarm list" }).locator(".alarm-row").allInnerTexts();
  await expect.poll(async () => (await rows())[0]).toContain("Unknown site");

  await site.report({ ...visit, verification: "person", revision: 1 });
  await expect.poll(async () => (await rows())[0]).toMatch(/^Intrusion.*Person.*Incident #1/s);
  await page.goto("/alarms/1");
  await expect
    .poll(() => page.getByRole("list", { name: "Order of events" }).getByRole("listitem").allInnerTexts())
    .toEqual(
      [/Door · front$/, /Intrusion · Hall\s+Person$/, /Door · front ended$/].map((text) => expect.stringMatching(text)),
    );
  await page.getByText("Person: 0% (0/1)").waitFor();
  expect(await pageDefectsOf(page)).toEqual([]);
});

test("a site's page shows its inputs and switches its outputs, and shows what it cannot know as unknown", async () => {
  const { token } = await centre.clientWith({ role: "viewer" });
  const [{ page }, { page: viewer }] = await Promise.all([
    signedIn("/sites/lages"),
    signedIn("/sites/lages", { token, ...PHONE }),
  ]);
  const textOf = (on, name) => () => on.getByRole("region", { name, exact: true }).innerText();
  await expect.poll(textOf(page, "Inputs")).toMatch(/Front door\s+Closed.*Room\s+Normal\s+23.5 °C/s);
  await page.getByRole("img", { name: "Room in the last 24 hours: 23.5 to 23.5 °C" }).waitFor();
  expect(await textOf(page, "Cameras")()).toMatch(/Fell back to motion\s+the picture is too dark/);

  await button(page, "Switch on Siren").click();
  await expect.poll(textOf(viewer, "Outputs")).toMatch(/Siren\s+On$/);
  expect([await pageDefectsOf(page), await pageDefectsOf(viewer)]).toEqual([[], []]);

  await viewer.route("**/inputs?*", (route) => route.abort());
  await expect.poll(textOf(viewer, "Inputs")).toMatch(/may be out of date.*Unknown.*Unknown/s);

  const fault = "Controller rtu does not answer.";
  site.values.inputs = site.values.inputs.map(({ id }) => ({ id, isActive: false, fault }));
  site.values.outputs = [{ id: "siren", fault }];
  await expect.poll(textOf(page, "Inputs")).toMatch(/Front door\s+Unknown\s+Controller rtu does not answer/);
  await button(page, "Switch off Siren").click();
  await expect.poll(textOf(page, "Outputs")).toMatch(/Unknown.*The siren was not switched/s);
});
