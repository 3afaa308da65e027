import { z } from "zod";
import { alarmPolicy } from "./alarms.ts";
import { centreArchiveKeys } from "./archive.ts";
import { endpoint, filePath, url } from "./fields.ts";
import { centreFleetKeys } from "./fleet.ts";
import { checkQueueNames, upstreamKeys } from "./northbound.ts";

export const centre = z.preprocess(
  // A bare "centre:" asks for a centre with every default.
  (value) => value ?? {},
  z
    .strictObject({
      http: endpoint.prefault("127.0.0.1:8080").describe("Where the API and the console listen."),
      publicUrl: url("http", "https")
        .optional()
        .describe("The console's address as operators reach it, for the links in traps. Defaults to `http`."),
      trustedProxies: z
        .array(
          z.union(
            [z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6()],
            "must be an IP address or a range, such as 10.0.0.0/8.",
          ),
        )
        .default([])
        .describe("Reverse proxies whose X-Forwarded-For and X-Forwarded-Proto headers are believed."),
      tls: z
        .strictObject({
          certificate: filePath.describe("A PEM file with the certificate and its chain."),
          key: filePath.describe("A PEM file with the private key."),
        })
        .optional()
        .describe("Turns on TLS for HTTP and gRPC."),
      database: url("postgres", "postgresql").optional().describe("A PostgreSQL URL. Without it, SQLite under `data`."),
      alarms: alarmPolicy.prefault({}).describe("How conditions become alarms."),
      ...centreFleetKeys,
      ...upstreamKeys,
      ...centreArchiveKeys,
    })
    .superRefine(checkQueueNames),
);

export type CentreConfig = z.output<typeof centre>;
