import { z } from "zod";
import { destinationKeys, heartbeatSeconds } from "./destination.ts";
import { endpoint, url } from "./fields.ts";
import { snmp } from "./snmp.ts";

const httpKeys = {
  authorization: z
    .string()
    .regex(/^[ -~]+$/, 'must be one line of plain characters, such as "Bearer abc123".')
    .optional()
    .describe("Sent as the Authorization header."),
};

const webhook = z.strictObject({
  url: url("http", "https").describe("Gets a POST for each change to an alarm."),
  secret: z.string().min(1).describe("The key with which each request is signed."),
  heartbeatSeconds: heartbeatSeconds.default(0),
  ...httpKeys,
  ...destinationKeys(),
});

const alertmanager = z.strictObject({
  url: url("http", "https").describe("Alertmanager's address, such as http://alertmanager.example:9093."),
  resendSeconds: z
    .number()
    .min(1)
    .max(3600)
    .default(60)
    .describe("How often standing alarms are sent again, since Alertmanager forgets them when it restarts."),
  ...httpKeys,
  // Alertmanager tells nobody of an alert that ends within its `group_wait`, and a visit can be that short.
  ...destinationKeys({ clearAfterAcknowledgement: true }),
});

// Keys of `centre` that say how it speaks to the NOC.
export const upstreamKeys = {
  grpc: endpoint.optional().describe("Where the gRPC API listens."),
  snmp: snmp.optional().describe("The SNMP agent, and where traps go."),
  webhooks: z.array(webhook).default([]).describe("URLs that are told of every alarm."),
  alertmanagers: z.array(alertmanager).default([]).describe("Prometheus Alertmanagers. List each one of a cluster."),
};

export type WebhookConfig = z.output<typeof webhook>;
export type AlertmanagerConfig = z.output<typeof alertmanager>;
