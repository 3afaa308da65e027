import { z } from "zod";
import { initialSiteSettings } from "../settings/site.ts";
import { siteArchiveKeys } from "./archive.ts";
import { commonCameraKeys } from "./camera.ts";
import { checkWiring, deviceKeys } from "./devices.ts";
import { id, timezone } from "./fields.ts";
import { siteFleetKeys } from "./fleet.ts";

const MAX_CAMERAS = 1024;

/** A site's file less its wiring: all that a service needs which owns no device. */
export const outlineSchema = z.object({
  timezone,
  ...initialSiteSettings,
  cameras: z
    .record(id, z.object(commonCameraKeys))
    .refine((cameras) => Object.keys(cameras).length <= MAX_CAMERAS, `A thin site has up to ${MAX_CAMERAS} cameras.`),
});

export type Outline = z.output<typeof outlineSchema>;

export const site = z
  .strictObject({
    id: id.describe("Names the site in alarms, URLs and metrics; unique in the fleet."),
    name: z.string().min(1).max(200).optional().describe("What operators see. Defaults to the id."),
    timezone: timezone.default("UTC").describe("The IANA time zone that the schedule follows."),
    latitude: z.number().min(-90).max(90).optional().describe("In degrees, for the map."),
    longitude: z.number().min(-180).max(180).optional().describe("In degrees, for the map."),
    ...initialSiteSettings,
    ...siteFleetKeys,
    ...deviceKeys,
    ...siteArchiveKeys,
  })
  .superRefine(checkWiring);

export type SiteConfig = z.output<typeof site>;
