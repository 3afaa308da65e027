// The event service's pull point, and the two kinds of event that Vigia reads from it.
import { randomUUID } from "node:crypto";
import { monotonicMs } from "#lib/platform/time";
import { CameraError } from "../mjpeg/faults.ts";
import { type OnvifClient, unlessRefused } from "./client.ts";
import { ADDRESSING, NOTIFICATION, SERVICES } from "./soap.ts";
import { escapeXml, type XmlElement } from "./xml.ts";

/** The camera answers as soon as it has an event, and otherwise after this long. */
const PULL_SECONDS = 5;
const PULL_TIMEOUT_MS = 10_000;
/** A subscription that a dead gateway left behind frees its place in the camera after this long. */
const LIFETIME = "PT60S";
const RENEW_MS = 25_000;
const MAX_MESSAGES = 100;

export type PointKind = "input" | "relay";

/** `atMs` is by the camera's clock, and NaN if it gave no time. */
export type PointEvent = { kind: PointKind; token: string; isActive: boolean; atMs: number };

export function parsePointEvents(reply: XmlElement): PointEvent[] {
  return reply.all("NotificationMessage").flatMap((notification) => {
    const topic = /(?:^|[:/])Trigger\/(?:\w+:)?(DigitalInput|Relay)$/.exec(notification.textAt("Topic"))?.[1];
    const message = notification.find("Message", "Message");
    if (!topic || !message || message.attribute("PropertyOperation") === "Deleted") return [];
    const item = (part: string, name: RegExp): string =>
      message
        .all(part, "SimpleItem")
        .find((each) => name.test(each.attribute("Name")))
        ?.attribute("Value") ?? "";
    const [token, state] = [item("Source", /^(Input|Relay)\w*Token$/i), item("Data", /State$/i)];
    if (!token || !/^(true|1|active|false|0|inactive)$/i.test(state)) return [];
    const [isActive, atMs] = [/^(true|1|active)$/i.test(state), Date.parse(message.attribute("UtcTime"))];
    return { kind: topic === "Relay" ? "relay" : "input", token, isActive, atMs };
  });
}

/** A subscription to all of a camera's events. It has no filter, since cameras disagree on how to read one. */
export class PullPoint {
  readonly #client: OnvifClient;
  readonly #address: string;
  /** Some cameras tell their subscriptions apart by these alone. */
  readonly #referenceParameters: string;
  #renewedAtMs = monotonicMs();

  static async subscribe(client: OnvifClient): Promise<PullPoint> {
    if (!client.has("events"))
      throw new CameraError(client.host, "has no ONVIF event service. Wire its contacts to another controller.");
    const lifetime = `<InitialTerminationTime>${LIFETIME}</InitialTerminationTime>`;
    const { children } = await client.call("events", "CreatePullPointSubscription", lifetime);
    const reference = children.find(({ name }) => name === "SubscriptionReference");
    if (!reference?.textAt("Address"))
      throw new CameraError(client.host, "gave no address for its events. Restart it, or update its firmware.");
    return new PullPoint(client, reference);
  }

  private constructor(client: OnvifClient, reference: XmlElement) {
    this.#client = client;
    this.#address = reference.textAt("Address");
    this.#referenceParameters = (reference.find("ReferenceParameters")?.children ?? [])
      .map(({ name, namespace, text }) => {
        const attributes = `xmlns="${escapeXml(namespace)}" xmlns:a="${ADDRESSING}" a:IsReferenceParameter="true"`;
        return `<${name} ${attributes}>${escapeXml(text)}</${name}>`;
      })
      .join("");
  }

  async pull(): Promise<PointEvent[]> {
    if (monotonicMs() - this.#renewedAtMs > RENEW_MS) {
      this.#renewedAtMs = monotonicMs();
      // A camera that lacks Renew keeps a subscription alive for as long as it is pulled.
      await unlessRefused(this.#send(NOTIFICATION, "Renew", `<TerminationTime>${LIFETIME}</TerminationTime>`));
    }
    const limits = `<Timeout>PT${PULL_SECONDS}S</Timeout><MessageLimit>${MAX_MESSAGES}</MessageLimit>`;
    return parsePointEvents(await this.#send(SERVICES.events, "PullMessages", limits));
  }

  /** Asks for the state of every point again. */
  async synchronise(): Promise<void> {
    await unlessRefused(this.#send(SERVICES.events, "SetSynchronizationPoint"));
  }

  async unsubscribe(): Promise<void> {
    await this.#send(NOTIFICATION, "Unsubscribe");
  }

  #send(namespace: string, operation: string, content = ""): Promise<XmlElement> {
    const port =
      namespace === NOTIFICATION
        ? "http://docs.oasis-open.org/wsn/bw-2/SubscriptionManager"
        : `${namespace}/PullPointSubscription`;
    const action = `${port}/${operation}Request`;
    const fields = { Action: action, MessageID: `urn:uuid:${randomUUID()}`, To: this.#address };
    const header = Object.entries(fields)
      .map(([name, value]) => `<a:${name} xmlns:a="${ADDRESSING}">${escapeXml(value)}</a:${name}>`)
      .concat(this.#referenceParameters)
      .join("");
    const url = this.#client.reachable(this.#address);
    return this.#client.send({ url, namespace, operation, content, action, header, timeoutMs: PULL_TIMEOUT_MS });
  }
}
