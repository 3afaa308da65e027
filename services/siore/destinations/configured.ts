import { UserError } from "#lib/errors";
import type { Core } from "../centre.ts";
import type { SnmpEngine } from "../snmp/engine.ts";
import { snmpDestination } from "../snmp/notifier.ts";
import { alertmanagerDestination } from "./alertmanager.ts";
import type { Destination } from "./destination.ts";
import { webhookDestination } from "./webhook.ts";

/** The destinations that the centre's file names. */
export function configuredDestinations({ config, publicUrl }: Core, engine: SnmpEngine | undefined): Destination[] {
  const destinations = [
    ...(engine?.config.targets.map((target) => snmpDestination(target, engine, publicUrl)) ?? []),
    ...config.webhooks.map((webhook) => webhookDestination(webhook, publicUrl)),
    ...config.alertmanagers.map((alertmanager) => alertmanagerDestination(alertmanager, publicUrl)),
  ];
  const twin = destinations.find(({ id }, index) => destinations.findIndex((other) => other.id === id) < index);
  if (twin) throw new UserError(`Two destinations would share the queue "${twin.id}". Give each a "name" of its own.`);
  return destinations;
}
