import { createHash, createHmac, randomUUID } from "node:crypto";
import { queueOfUrl, type WebhookConfig } from "#lib/contracts/config/northbound";
import { viewAlarm, viewChange } from "../../core/alarms/view.ts";
import { type Destination, heartbeatEvery, type Message } from "../../core/delivery/destination.ts";
import { isoTime } from "../../core/fields.ts";
import { JsonPoster, shownUrl } from "../../http/post.ts";

/** POSTs each message as JSON, signed with HMAC-SHA256. */
export function webhookDestination(config: WebhookConfig, publicUrl: string): Destination {
  const id = queueOfUrl("webhook", config);
  return {
    id,
    kind: "webhook",
    address: shownUrl(config.url),
    rules: config,
    periodic: heartbeatEvery(config.heartbeatSeconds),
    connect: () => {
      const poster = new JsonPoster(config);
      return {
        send: (message, signal) => {
          const nowMs = Date.now();
          const body = JSON.stringify(payloadOf(message, publicUrl, nowMs));
          return poster.post(config.url, body, signal, sign(body, idOf(message, id), config.secret, nowMs));
        },
        close: () => poster.close(),
      };
    },
  };
}

function payloadOf(message: Message, publicUrl: string, nowMs: number): object {
  const head = { version: 1, sequence: message.sequence, timestamp: isoTime(nowMs) };
  switch (message.type) {
    case "change": {
      const { change } = message;
      const about = { alarm: viewAlarm(change.alarm, publicUrl), change: viewChange(change) };
      return { type: `alarm.${change.type}`, ...head, timestamp: isoTime(change.atMs), ...about };
    }
    case "standing":
      return { type: "resync.alarm", ...head, alarm: viewAlarm(message.alarm, publicUrl) };
    case "resync-start":
    case "resync-end":
      return { type: message.type.replace("-", "."), ...head, count: message.count };
    default:
      return { type: message.type, ...head };
  }
}

/** A change keeps its id however often it is sent. No other message does harm if it is taken twice. */
function idOf(message: Message, destination: string): string {
  if (message.type !== "change") return randomUUID();
  const { id, type, atMs } = message.change;
  return createHash("sha256").update([destination, id, type, atMs].join()).digest("hex").slice(0, 32);
}

/** As in Standard Webhooks, and also over the body alone, which is all that many ready-made receivers can check. */
function sign(body: string, id: string, secret: string, nowMs: number): Record<string, string> {
  const timestamp = String(Math.floor(nowMs / 1000));
  const key = secret.startsWith("whsec_") ? Buffer.from(secret.slice("whsec_".length), "base64") : secret;
  return {
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${createHmac("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64")}`,
    "x-vigia-signature": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`,
  };
}
