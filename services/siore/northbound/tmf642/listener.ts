// A hub subscription, as a destination.
import { randomUUID } from "node:crypto";
import type { Change } from "../../core/alarms/alarm.ts";
import type { Destination, Message } from "../../core/delivery/destination.ts";
import { isoTime } from "../../core/fields.ts";
import { JsonPoster, shownUrl } from "../../http/post.ts";
import { viewTmfAlarm } from "./view.ts";

export const tmfEventTypes = ["AlarmCreateEvent", "AlarmStateChangeEvent", "AlarmAttributeValueChangeEvent"] as const;
type TmfEventType = (typeof tmfEventTypes)[number];

/** As it is stored. With no `eventTypes`, it gets them all. */
export type Subscription = { version: 1; callback: string; eventTypes?: TmfEventType[] };

type TmfEvent = { eventType: TmfEventType; [attribute: string]: unknown };

function eventTypeOf({ type }: Change): TmfEventType {
  if (type === "raised") return "AlarmCreateEvent";
  const isOfState = ["reopened", "cleared", "acknowledged", "unacknowledged"].includes(type);
  return isOfState ? "AlarmStateChangeEvent" : "AlarmAttributeValueChangeEvent";
}

/** `subscription` is the stored JSON of a `Subscription`. */
export function listenerDestination(id: string, subscription: string, publicUrl: string): Destination {
  const { callback, eventTypes }: Subscription = JSON.parse(subscription);
  return {
    id,
    kind: "tmf642",
    address: shownUrl(callback),
    rules: { wants: (change) => eventTypes?.includes(eventTypeOf(change)) ?? true },
    connect: () => {
      const poster = new JsonPoster({ url: callback });
      return {
        send: async (message, signal) => {
          const event = eventOf(message, publicUrl);
          if (event) await poster.post(listenerUrl(callback, event.eventType), JSON.stringify(event), signal);
        },
        close: () => poster.close(),
      };
    },
  };
}

/** The definition shows a path for each event, but most listeners register one URL for all. A final "/" chooses. */
function listenerUrl(callback: string, eventType: TmfEventType): string {
  const url = new URL(callback);
  if (url.pathname.endsWith("/")) url.pathname += `listener/${eventType.replace("Alarm", "alarm")}`;
  return url.href;
}

function eventOf(message: Message, publicUrl: string): TmfEvent | undefined {
  const now = {
    eventId: randomUUID(),
    eventTime: isoTime(Date.now()),
    eventType: "AlarmAttributeValueChangeEvent",
  } as const;
  switch (message.type) {
    case "change": {
      const { change } = message;
      return {
        eventId: `${change.id}-${change.atMs}`,
        eventTime: isoTime(change.atMs),
        eventType: eventTypeOf(change),
        title: change.type,
        event: { alarm: viewTmfAlarm(change.alarm, publicUrl, [change]) },
      };
    }
    case "standing":
      return { ...now, title: "standing", event: { alarm: viewTmfAlarm(message.alarm, publicUrl) } };
    case "test":
      return { ...now, title: "test", description: "A test from Vigia. Nothing is wrong.", event: {} };
    default:
      return undefined;
  }
}
