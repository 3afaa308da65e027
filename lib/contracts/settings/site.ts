import { z } from "zod";

export const weekdays = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"] as const;

const timeOfDay = z.string().regex(/^(([01]?\d|2[0-3]):[0-5]\d|24:00)$/, 'must be a time of day, such as "18:30".');

const period = z.strictObject({
  days: z.array(z.enum(weekdays)).min(1).max(7).describe("The days on which the period begins."),
  from: timeOfDay.describe("When it begins, in the site's time zone."),
  to: timeOfDay.describe("When it ends; on the next day, unless that is later than `from`."),
});

export const initialSiteSettings = {
  schedule: z.array(period).max(64).default([]).describe("When the cameras are armed. With no periods, always."),
};

/** What operators can change for a whole site. */
export const siteSettings = z.object({
  ...initialSiteSettings,
  maintenance: z
    .strictObject({
      until: z.iso.datetime({
        offset: true,
        error: "must be a time with its offset, such as 2026-12-21T16:00:00-03:00.",
      }),
      reason: z.string().max(200).optional(),
    })
    .optional()
    .describe("Until then, intrusions and tamperings are recorded but raise no alarm."),
});

export type SiteSettings = z.output<typeof siteSettings>;
export type Period = z.output<typeof period>;
