import { z } from "zod";
import { patchOf } from "#lib/contracts/settings/patch";
import { siteSettings } from "#lib/contracts/settings/site";
import { DAY_MS } from "#lib/platform/time";
import { maySee } from "../../core/access/principal.ts";
import { wholeNumber } from "../../core/fields.ts";
import { siteView, viewSite } from "../../core/sites/view.ts";
import { setETag } from "../../http/if-match.ts";
import { pageSchema, pagingKeys, slicePage } from "../../http/paging.ts";
import { route } from "../../http/route.ts";

const settingsView = siteSettings.meta({ id: "SiteSettings" });

const falseAlarmRate = z
  .object({
    id: z.string().describe("The camera."),
    alarms: z.int().describe("Its intrusions and tamperings."),
    falseAlarms: z.int().describe("Those of them that were marked false."),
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
    handle: ({ centre, principal, query }) => {
      const sites = centre.fleet.sites().filter(({ id }) => maySee(principal, id));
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
    handle: ({ centre, principal, params }) => viewSite(centre.commands.site(principal, params.site)),
  }),
  route({
    id: "getSiteSettings",
    summary: "Get a site's schedule and maintenance window",
    method: "get",
    path: "/api/v1/sites/{site}/settings",
    role: "viewer",
    reply: settingsView,
    isVersioned: true,
    handle: async ({ centre, principal, params, response }) => {
      const { settings, version } = await centre.commands.siteSettings(principal, params.site);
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
    handle: async ({ centre, principal, params, body: patch, expectedVersions, response }) => {
      const { settings, version } = await centre.commands.siteSettings(principal, params.site, {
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
    handle: async ({ centre, principal, params, query }) => {
      const site = centre.commands.site(principal, params.site);
      const counts = await centre.alarms.search.countFalse(site.id, Date.now() - query.days * DAY_MS);
      return slicePage(site.cameras, query, ({ id }) => {
        const { alarms = 0, markedFalse = 0 } = counts.find(({ camera }) => camera === id) ?? {};
        return { id, alarms, falseAlarms: markedFalse };
      });
    },
  }),
];
