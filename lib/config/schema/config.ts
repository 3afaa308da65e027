import { z } from "zod";
import { centre } from "./centre.ts";
import { filePath } from "./fields.ts";
import { topLevelFleetKeys } from "./fleet.ts";
import { site } from "./site.ts";

export const configSchema = z
  .strictObject({
    data: filePath.prefault("./data").describe("The folder for everything that Vigia stores."),
    ...topLevelFleetKeys,
    centre: centre.optional().describe("Makes this machine the centre, which speaks to the NOC."),
    site: site.optional().describe("Makes this machine a site, which watches one building."),
  })
  .refine((config) => config.centre || config.site, 'the file has neither "centre" nor "site". Add one or both.')
  .refine((config) => !(config.centre && config.site?.uplink), {
    path: ["site", "uplink"],
    message: "the centre is in this file, so the site has nothing to dial. Remove the uplink.",
  });

export type Config = z.output<typeof configSchema>;
