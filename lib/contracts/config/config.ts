import { z } from "zod";
import { centre } from "./centre.ts";
import { filePath } from "./fields.ts";
import { topLevelFleetKeys } from "./fleet.ts";
import type { SiteConfig } from "./site.ts";

/** The schema of the whole file. devices/config.ts supplies that of `site`, since lib/ knows no device type. */
export const configSchemaWith = (site: z.ZodType<SiteConfig>) =>
  z
    .strictObject({
      data: filePath.prefault("./data").describe("The folder for everything that Vigia stores."),
      ...topLevelFleetKeys,
      centre: centre.optional().describe("Makes this machine the centre, which speaks to the NOC."),
      site: site.optional().describe("Makes this machine a site, which watches one building."),
    })
    .refine((config) => config.centre || config.site, 'the file has neither "centre" nor "site". Add one or both.')
    .refine(({ centre, site }) => !site?.thin || (site.uplink && !centre), {
      path: ["site", "thin"],
      message: 'a thin site needs a centre elsewhere. Enrol it with "vigia site add", or remove this.',
    })
    .refine(({ centre }) => !centre || centre.leaves || !(centre.pool || centre.cluster), {
      path: ["centre", "leaves"],
      message: 'is missing, and a pool or a cluster needs it. Add it, such as "0.0.0.0:7422".',
    })
    .refine(({ centre, site }) => !centre?.cluster || (centre.database && centre.fleetSecret && !site), {
      path: ["centre", "cluster"],
      message:
        'its machines must share "database" and "fleetSecret", and have no "site". Set both; give a site its own file.',
    });

export type Config = z.output<ReturnType<typeof configSchemaWith>>;
