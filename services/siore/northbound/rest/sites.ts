import { z } from "zod";
import { patchOf } from "#lib/contracts/settings/patch";
import { siteSettings } from "#lib/contracts/settings/site";
import type { Verification } from "#lib/contracts/verification";
import { DAY_MS } from "#lib/platform/time";
import { maySee } from "../../core/access/principal.ts";
import type { Alarms } from "../../core/alarms/alarm-service.ts";
import type { FalseAlarmCount } from "../../core/alarms/search.ts";
import type { Commands } from "../../core/commands.ts";
import { wholeNumber } from "../../core/fields.ts";
import { pageSchema, pagingKeys, slicePage } from "../../core/paging.ts";
import type { Fleet } from "../../core/sites/fleet.ts";
import { siteView, viewSite } from "../../core/sites/view.ts";
import { routesUsing, setETag } from "../../http/route.ts";

type Deps = { alarms: Alarms; commands: Commands; fleet: Fleet };
const route = routesUsing<Deps>();

const settingsView = siteSettings.meta({ id: "SiteSettings" });

const share = z.object({ alarms: z.int(), falseAlarms: z.int() });

const sumOf = (counts: FalseAlarmCount[]): z.output<typeof share> => ({
  alarms: counts.reduce((sum, { alarms }) => sum + alarms, 0),
  falseAlarms: counts.reduce((sum, { markedFalse }) => sum + markedFalse, 0),
});

const falseAlarmRate = z
  .object({
    id: z.string().describe("The camera."),
    alarms: z.int().describe("Its intrusions and tamperings."),
    falseAlarms: z.int().describe("Those of them that were marked false."),
    byVerification: z.object({ unconfirmed: share, person: share }).describe("The same, of its intrusions alone."),
  })
  .meta({ id: "FalseAlarmRate" });

export const siteRoutes = [
  route({
    id: "listSites",
    summary: "List sites",
    method: "get",
    path: "/api/v1/sites",
    role: "viewer",
    query: z.strictObject(pagingKeys),
    reply: pageSchema(siteView),
    handle: ({ deps, principal, query }) => {
      const sites = deps.fleet.sites().filter(({ id }) => maySee(principal, id));
      return slicePage(sites, query, viewSite);
    },
  }),
  route({
    id: "getSite",
    summary: "Get a site",
    method: "get",
    path: "/api/v1/sites/{site}",
    role: "viewer",
    reply: siteView,
    handle: ({ deps, principal, params }) => viewSite(deps.commands.site(principal, params.site)),
  }),
  route({
    id: "getSiteSettings",
    summary: "Get a site's schedule and maintenance window",
    method: "get",
    path: "/api/v1/sites/{site}/settings",
    role: "viewer",
    reply: settingsView,
    isVersioned: true,
    handle: async ({ deps, principal, params, response }) => {
      const { settings, version } = await deps.commands.siteSettings(principal, params.site);
      setETag(response, version);
      return settings;
    },
  }),
  route({
    id: "changeSiteSettings",
    summary: "Change a site's schedule or maintenance window",
    description: "Null returns a setting to its first value, and so ends a maintenance window.",
    method: "patch",
    path: "/api/v1/sites/{site}/settings",
    role: "operator",
    body: patchOf(siteSettings.shape),
    reply: settingsView,
    isVersioned: true,
    handle: async ({ deps, principal, params, body: patch, expectedVersions, response }) => {
      const { settings, version } = await deps.commands.siteSettings(principal, params.site, {
        patch,
        expectedVersions,
      });
      setETag(response, version);
      return settings;
    },
  }),
  route({
    id: "listFalseAlarmRates",
    summary: "Count each camera's false alarms",
    method: "get",
    path: "/api/v1/sites/{site}/false-alarms",
    role: "viewer",
    query: z.strictObject({ days: wholeNumber(1, 366).default(30).describe("How far back to count."), ...pagingKeys }),
    reply: pageSchema(falseAlarmRate),
    handle: async ({ deps, principal, params, query }) => {
      const site = deps.commands.site(principal, params.site);
      const counts = await deps.alarms.search.countFalse(site.id, Date.now() - query.days * DAY_MS);
      return slicePage(site.cameras, query, ({ id }) => {
        const own = counts.filter(({ camera }) => camera === id);
        const of = (wanted: Verification) => sumOf(own.filter(({ verification }) => verification === wanted));
        return { id, ...sumOf(own), byVerification: { unconfirmed: of("unconfirmed"), person: of("person") } };
      });
    },
  }),
];
