import { z } from "zod";
import { firstSiteSettings } from "../settings/site.ts";
import { commonCameraKeys } from "./camera.ts";
import { id, timezone } from "./fields.ts";

const MAX_CAMERAS = 1024;

/** A site's file less its wiring: all that a service needs which owns no device. */
export const outlineSchema = z.object({
  timezone,
  ...firstSiteSettings,
  cameras: z
    .record(id, z.object(commonCameraKeys))
    .refine((cameras) => Object.keys(cameras).length <= MAX_CAMERAS, `A thin site has up to ${MAX_CAMERAS} cameras.`),
});

export type Outline = z.output<typeof outlineSchema>;
