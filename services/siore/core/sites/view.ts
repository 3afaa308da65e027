import { z } from "zod";
import { isoOrNull, time } from "../fields.ts";
import type { CameraStatus, SiteStatus } from "./status.ts";

export const cameraView = z
  .object({
    id: z.string(),
    site: z.string(),
    name: z.string(),
    driver: z.string(),
    online: z.boolean().describe("Its pictures arrive. False while its site is offline."),
    armed: z.boolean().describe("Its own setting; the site's `arming` applies on top."),
    canPan: z.boolean(),
    width: z.int().describe("Zero until its first picture."),
    height: z.int(),
    fps: z.number().describe("Frames received a second, of late."),
    motionFallback: z
      .string()
      .nullable()
      .describe("Why it alarms on motion for now, though its `alarmOn` is `person`."),
  })
  .meta({ id: "Camera" });

export const displayView = z.object({ id: z.string(), name: z.string(), driver: z.string() }).meta({ id: "Display" });

export const siteView = z
  .object({
    id: z.string(),
    name: z.string(),
    timezone: z.string(),
    latitude: z.number().nullable(),
    longitude: z.number().nullable(),
    online: z.boolean(),
    lastSeenAt: time.nullable().describe("Null if it has never called."),
    clockSkewMs: z.number().describe("The site's clock less the centre's."),
    version: z.string().nullable(),
    arming: z.enum(["armed", "disarmed", "maintenance"]).describe("What its schedule and maintenance window say now."),
    maintenanceUntil: time.nullable(),
    storage: z.object({ usedBytes: z.number(), freeBytes: z.number(), totalBytes: z.number() }).nullable(),
    cameras: z.array(cameraView),
    displays: z.array(displayView),
    inputCount: z.int(),
    outputCount: z.int(),
  })
  .meta({ id: "Site" });

export function viewCamera(site: string, camera: CameraStatus): z.output<typeof cameraView> {
  const { id, name, driver, isOnline: online, isArmed: armed, canPan, width, height, framesPerSecond } = camera;
  const motionFallback = (online && camera.motionFallback) || null;
  return {
    id,
    site,
    name,
    driver,
    online,
    armed,
    canPan,
    width,
    height,
    fps: Number(framesPerSecond.toFixed(2)),
    motionFallback,
  };
}

export function viewSite(site: SiteStatus): z.output<typeof siteView> {
  const { id, name, timezone, clockSkewMs, arming, displays, inputCount, outputCount } = site;
  return {
    id,
    name,
    timezone,
    latitude: site.latitude ?? null,
    longitude: site.longitude ?? null,
    online: site.isOnline,
    lastSeenAt: isoOrNull(site.lastSeenAtMs),
    clockSkewMs,
    version: site.version ?? null,
    arming,
    maintenanceUntil: isoOrNull(site.maintenanceUntilMs),
    storage: site.storage ?? null,
    cameras: site.cameras.map((camera) => viewCamera(id, camera)),
    displays,
    inputCount,
    outputCount,
  };
}
