// The simulated camera's digital inputs and relay, and the pull points that report them.
import { Notify } from "#lib/platform/notify";
import type { PointKind } from "../events.ts";
import { ADDRESSING, NOTIFICATION } from "../soap.ts";
import { durationMs, Fault, type Operations, tt } from "./operations.ts";

const MAX_SUBSCRIPTIONS = 4;
const MAX_QUEUED = 1000;
const LIFETIME_MS = 60_000;

type Subscription = { queue: string[]; arrived: Notify; endsAtMs: number };

export class Terminals {
  readonly states: Record<PointKind, Map<string, boolean>> = {
    input: new Map([
      ["input-1", false],
      ["input-2", false],
    ]),
    relay: new Map([["relay-1", false]]),
  };
  /** Clear it to make the camera forget them, as in a restart. */
  readonly subscriptions = new Map<string, Subscription>();
  readonly #now: () => Date;
  readonly #signal: AbortSignal;
  #subscribed = 0;

  constructor(now: () => Date, signal: AbortSignal) {
    this.#now = now;
    this.#signal = signal;
  }

  set(kind: PointKind, token: string, isActive: boolean): void {
    if (this.states[kind].get(token) === isActive) return;
    this.states[kind].set(token, isActive);
    for (const subscription of this.subscriptions.values()) this.#post(subscription, kind, token, "Changed");
  }

  /** Those of the device service. */
  get relayOperations(): Operations {
    const properties = tt({ Properties: tt({ Mode: "Bistable", DelayTime: "PT0S", IdleState: "open" }) });
    return {
      GetRelayOutputs: () =>
        [...this.states.relay.keys()]
          .map((token) => `<RelayOutputs token="${token}">${properties}</RelayOutputs>`)
          .join(""),
      SetRelayOutputState: (request) => {
        const token = request.textAt("RelayOutputToken");
        if (!this.states.relay.has(token))
          throw new Fault("Sender", ["InvalidArgVal", "RelayToken"], "Unknown relay token.");
        this.set("relay", token, request.textAt("LogicalState") === "active");
        return "";
      },
    };
  }

  get eventOperations(): Operations {
    const times = (namespace: string): string => {
      const [now, end] = [0, LIFETIME_MS].map((ms) => new Date(this.#now().getTime() + ms).toISOString());
      return `<CurrentTime xmlns="${namespace}">${now}</CurrentTime><TerminationTime xmlns="${namespace}">${end}</TerminationTime>`;
    };
    return {
      CreatePullPointSubscription: (_, { origin }) => {
        for (const [id, { endsAtMs }] of this.subscriptions)
          if (performance.now() > endsAtMs) this.subscriptions.delete(id);
        if (this.subscriptions.size >= MAX_SUBSCRIPTIONS)
          throw new Fault("Receiver", ["Action"], "No more pull points.");
        const id = String(++this.#subscribed);
        const subscription = { queue: [], arrived: new Notify(), endsAtMs: performance.now() + LIFETIME_MS };
        this.subscriptions.set(id, subscription);
        this.#synchronise(subscription);
        const address = `<Address xmlns="${ADDRESSING}">${origin}/onvif/events?id=${id}</Address>`;
        return `<SubscriptionReference>${address}</SubscriptionReference>${times(NOTIFICATION)}`;
      },
      PullMessages: async (request, { url }) => {
        const { queue, arrived } = this.#subscriptionAt(url);
        const endMs = performance.now() + Math.min(LIFETIME_MS, durationMs(request.textAt("Timeout")) ?? 0);
        while (queue.length === 0 && performance.now() < endMs && !this.#signal.aborted)
          await arrived.wait(endMs - performance.now(), this.#signal);
        return times(request.namespace) + queue.splice(0, Number(request.textAt("MessageLimit")) || 1).join("");
      },
      SetSynchronizationPoint: (_, { url }) => {
        this.#synchronise(this.#subscriptionAt(url));
        return "";
      },
      Renew: (_, { url }) => {
        this.#subscriptionAt(url);
        return `<TerminationTime>${new Date(this.#now().getTime() + LIFETIME_MS).toISOString()}</TerminationTime>`;
      },
      Unsubscribe: (_, { url }) => {
        this.subscriptions.delete(url.searchParams.get("id") ?? "");
        return "";
      },
    };
  }

  #subscriptionAt(url: URL): Subscription {
    const subscription = this.subscriptions.get(url.searchParams.get("id") ?? "");
    if (!subscription) throw new Fault("Sender", ["InvalidArgVal"], "There is no such subscription.");
    subscription.endsAtMs = performance.now() + LIFETIME_MS;
    return subscription;
  }

  #synchronise(subscription: Subscription): void {
    for (const kind of ["input", "relay"] as const)
      for (const token of this.states[kind].keys()) this.#post(subscription, kind, token, "Initialized");
  }

  #post({ queue, arrived }: Subscription, kind: PointKind, token: string, operation: string): void {
    const isActive = this.states[kind].get(token);
    const [topic, source, state] =
      kind === "input"
        ? ["DigitalInput", "InputToken", isActive]
        : ["Relay", "RelayToken", isActive ? "active" : "inactive"];
    const items = tt({
      Source: `<tt:SimpleItem Name="${source}" Value="${token}"/>`,
      Data: `<tt:SimpleItem Name="LogicalState" Value="${state}"/>`,
    });
    const xml = [
      `<NotificationMessage xmlns="${NOTIFICATION}" xmlns:tns1="http://www.onvif.org/ver10/topics">`,
      `<Topic Dialect="http://www.onvif.org/ver10/tev/topicExpression/ConcreteSet">tns1:Device/Trigger/${topic}</Topic>`,
      `<Message><tt:Message UtcTime="${this.#now().toISOString()}" PropertyOperation="${operation}">${items}</tt:Message></Message>`,
      "</NotificationMessage>",
    ];
    if (queue.push(xml.join("")) > MAX_QUEUED) queue.shift();
    arrived.notify();
  }
}
