import { z } from "zod";
import { initialSiteSettings } from "../settings/site.ts";
import { siteArchiveKeys } from "./archive.ts";

import { commonCameraKeys, type SiteDevices } from "./devices.ts";
import { id, timezone } from "./fields.ts";
import { siteFleetKeys } from "./fleet.ts";
import { commonMotorKeys } from "./pan.ts";

const MAX_CAMERAS = 1024;

/** A motor's own keys pass through unchecked, because the tracker needs some of them. It checks them itself. */
const anyMotor = z.looseObject({ driver: z.string(), ...commonMotorKeys });

/** A site's configuration without its wiring. A thin site sends this to the centre's pool, which owns no device. */
export const outlineSchema = z.object({
  timezone,
  ...initialSiteSettings,
  cameras: z
    .record(id, z.object(commonCameraKeys(anyMotor)))
    .refine((cameras) => Object.keys(cameras).length <= MAX_CAMERAS, `A thin site has up to ${MAX_CAMERAS} cameras.`),
});

export type Outline = z.output<typeof outlineSchema>;

type DeviceKeys = { [Key in keyof SiteDevices]: z.ZodType<SiteDevices[Key]> };

/** The schema of `site`, given the keys that devices/config.ts composes from the device types. */
export const siteSchemaWith = (deviceKeys: DeviceKeys) =>
  z.strictObject({
    id: id.describe("Names the site in alarms, URLs and metrics; unique in the fleet."),
    name: z.string().min(1).max(200).optional().describe("What operators see. Defaults to the id."),
    timezone: timezone.default("UTC").describe("The IANA time zone that the schedule follows."),
    latitude: z.number().min(-90).max(90).optional().describe("In degrees, for the map."),
    longitude: z.number().min(-180).max(180).optional().describe("In degrees, for the map."),
    ...initialSiteSettings,
    ...siteFleetKeys,
    ...deviceKeys,
    ...siteArchiveKeys,
  });

export type SiteConfig = z.output<ReturnType<typeof siteSchemaWith>>;
