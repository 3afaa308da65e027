import type { Core } from "../../centre.ts";
import type { SnmpIdentity } from "../../northbound/snmp/identity.ts";
import { snmpDestination } from "../../northbound/snmp/notifier.ts";
import { alertmanagerDestination } from "../../northbound/webhooks/alertmanager.ts";
import { webhookDestination } from "../../northbound/webhooks/webhook.ts";
import type { Destination } from "./destination.ts";

/** The destinations that the centre's file names. */
export function configuredDestinations(
  { config, publicUrl }: Pick<Core, "config" | "publicUrl">,
  engine: SnmpIdentity | undefined,
): Destination[] {
  return [
    ...(engine?.config.targets.map((target) => snmpDestination(target, engine, publicUrl)) ?? []),
    ...config.webhooks.map((webhook) => webhookDestination(webhook, publicUrl)),
    ...config.alertmanagers.map((alertmanager) => alertmanagerDestination(alertmanager, publicUrl)),
  ];
}
