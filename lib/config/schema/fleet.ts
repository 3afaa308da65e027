import { z } from "zod";
import { endpoint, url } from "./fields.ts";

export const topLevelFleetKeys = {
  nats: z
    .string()
    .optional()
    .describe("A NATS server that you run yourself, as nats://user:password@host:port. Without it, Vigia starts one."),
};

export const centreFleetKeys = {
  leaves: endpoint.optional().describe("Where sites connect."),
};

export const siteFleetKeys = {
  uplink: z
    .strictObject({ url: url("tls").describe("The centre's address for sites.") })
    .optional()
    .describe("How the site reaches the centre; absent when the centre is in this file."),
};
