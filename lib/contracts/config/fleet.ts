import { z } from "zod";
import { serviceNames } from "../../platform/service/names.ts";
import { endpoint, escapeCredentials, filePath, HOW_TO_ESCAPE, url } from "./fields.ts";

export const MIN_SECRET_LENGTH = 32;

/** A list, or one item written without its brackets. */
const oneOrMore = <Item extends z.ZodType>(item: Item) =>
  z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(item).max(16));

const natsUrl = url("nats");

export const topLevelFleetKeys = {
  nats: z
    .string()
    .refine(
      (urls) => urls.split(",").every((each) => natsUrl.safeParse(each.trim()).success),
      `must be nats://host:port or nats://user:password@host:port, with commas between several. ${HOW_TO_ESCAPE} Write a password's comma as %2C.`,
    )
    .overwrite((urls) => urls.split(",").map(escapeCredentials).join(","))
    .optional()
    .describe(
      "A NATS server that runs by itself, such as by `vigia run nats`; commas separate a cluster's. Without it, " +
        "`vigia up` starts one. A centre with `leaves` signs in with its fleet secret; others take `user:password@`.",
    ),
  services: z
    .array(z.enum(serviceNames))
    .optional()
    .describe("The services that `vigia up` starts on this machine. Without it, all that the file calls for."),
  processes: z
    .enum(["separate", "shared"])
    .default("separate")
    .describe(
      "Whether `vigia up` gives each service a process, or hosts them all in one. `shared` suits a small board: it " +
        "takes far less memory, but a service that fails restarts the others with it.",
    ),
};

export const centreFleetKeys = {
  leaves: endpoint.optional().describe("Where sites connect."),
  publicLeaves: oneOrMore(endpoint)
    .default([])
    .describe(
      "The addresses that sites dial, if not `leaves`: a name in DNS, a NAT's outside, or each of a cluster's.",
    ),
  fleetSecret: z
    .string()
    .min(MIN_SECRET_LENGTH, `must have ${MIN_SECRET_LENGTH} characters or more. Make one with: openssl rand -hex 32`)
    .optional()
    .describe("The secret behind every site's credentials and the TLS keys. Without it, one is kept in `data`."),
  pool: z
    .boolean()
    .default(false)
    .describe("Run capture, detector and tracker here for thin sites, and record them in the archive."),
  cluster: z
    .strictObject({
      listen: endpoint.describe("Where this machine's NATS server listens for the others."),
      peers: z
        .array(endpoint)
        .min(3)
        .max(16)
        .describe("Every server's `listen`, this one's too, as the others dial it."),
    })
    .optional()
    .describe("Joins this machine's NATS server with those of the centre's other machines."),
};

const hubUrl = url("tls");

export const siteFleetKeys = {
  uplink: z
    .strictObject({
      url: hubUrl.describe("The centre's address for sites."),
      otherUrls: z.array(hubUrl).max(16).default([]).describe("The addresses of a redundant centre's other machines."),
      credentials: filePath.prefault("./site.creds").describe("The site's credentials, from `vigia site add`."),
      authority: filePath.prefault("./centre.pem").describe("The certificate by which the site knows its centre."),
    })
    .optional()
    .describe("How the site reaches the centre; absent when the centre is in this file."),
  thin: z
    .boolean()
    .default(false)
    .describe("Send every frame to the centre, whose pool does the rest. Needs a fast link, and is blind without it."),
};
