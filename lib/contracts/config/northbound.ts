import { createHash } from "node:crypto";
import { z } from "zod";
import { destinationKeys, heartbeatSeconds } from "./destination.ts";
import { endpoint, url } from "./fields.ts";
import { type SnmpTarget, snmp } from "./snmp.ts";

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

// A destination with no name has a queue named after its address. Queues are stored, so these rules cannot change.
export const queueOfTarget = ({ name, address }: SnmpTarget): string =>
  name ?? `snmp-${address.replace(/[[\]]/g, "").replaceAll(":", "-")}`;

export function queueOfUrl(kind: "webhook" | "alertmanager", { name, url }: { name?: string; url: string }): string {
  if (name !== undefined) return name;
  const { origin, hostname, pathname } = new URL(url);
  const digest = createHash("sha256")
    .update(origin + pathname)
    .digest("hex");
  return `${kind}-${hostname.replace(/[^\w.-]/g, "")}-${digest.slice(0, 6)}`;
}

export function checkQueueNames(
  { snmp, webhooks, alertmanagers }: z.output<z.ZodObject<typeof upstreamKeys>>,
  context: z.RefinementCtx,
): void {
  // A URL that was refused above has no queue name.
  if (context.issues.length > 0) return;
  const owners = new Map<string, string>();
  const claim = (queue: string, ...path: (string | number)[]): void => {
    const owner = owners.get(queue);
    const message = `would share the queue "${queue}" with ${owner}. Give each a "name" of its own.`;
    if (owner) context.addIssue({ code: "custom", path, message });
    else owners.set(queue, z.core.toDotPath(path));
  };
  for (const [index, target] of (snmp?.targets ?? []).entries()) claim(queueOfTarget(target), "snmp", "targets", index);
  for (const [index, hook] of webhooks.entries()) claim(queueOfUrl("webhook", hook), "webhooks", index);
  for (const [index, each] of alertmanagers.entries()) claim(queueOfUrl("alertmanager", each), "alertmanagers", index);
}
