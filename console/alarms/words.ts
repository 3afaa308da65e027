import type { Alarm } from "../api/types.ts";

/** Services whose own names mean nothing to an operator. */
const SERVICES = new Map([
  ["bus-gateway", "camera gateway"],
  ["capture", "picture service"],
  ["uplink", "link service"],
  ["siore", "alarm service"],
  ["nats", "message bus"],
]);

/** The text of a service's fault begins by naming it. Any other text is shown as it was written. */
export function textOf({ kind, text }: Pick<Alarm, "kind" | "text">): string {
  if (kind !== "service-fault") return text;
  return text.replace(/(?<=^The (?:site|centre)'s )[\w-]+/, (name) => SERVICES.get(name) ?? name);
}
