import { z } from "zod";
import { firstSiteSettings } from "../settings/site.ts";
import { siteArchiveKeys } from "./archive.ts";
import { checkWiring, deviceKeys } from "./devices.ts";
import { id, timezone } from "./fields.ts";
import { siteFleetKeys } from "./fleet.ts";

export const site = z
  .strictObject({
    id: id.describe("Names the site in alarms, URLs and metrics; unique in the fleet."),
    name: z.string().min(1).max(200).optional().describe("What operators see. Defaults to the id."),
    timezone: timezone.default("UTC").describe("The IANA time zone that the schedule follows."),
    latitude: z.number().min(-90).max(90).optional().describe("In degrees, for the map."),
    longitude: z.number().min(-180).max(180).optional().describe("In degrees, for the map."),
    ...firstSiteSettings,
    ...siteFleetKeys,
    ...deviceKeys,
    ...siteArchiveKeys,
  })
  .superRefine(checkWiring);

export type SiteConfig = z.output<typeof site>;
