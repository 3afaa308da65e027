// A camera's digital inputs and relays. ONVIF has no way to ask for their state, so it comes from events alone.
import { messageOf, UserError } from "#lib/platform/errors";
import { backoffMs, pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import type { Controller, ControllerDriver, ControllerFeed } from "../controller.ts";
import { LoginError, OnvifClient, unlessRefused } from "./client.ts";
import {
  type OnvifAccess,
  type OnvifControllerConfig,
  type OnvifInput,
  type OnvifOutput,
  onvifCamerasOf,
} from "./config.ts";
import { type PointEvent, type PointKind, PullPoint } from "./events.ts";
import { escapeXml, printable } from "./xml.ts";

/** A new subscription begins with the state of every point. One that is still missing by then is a fault. */
const INITIAL_STATE_MS = 4000;
const READ_BACK_MS = 1500;
/** For a camera that answers a pull at once, even with nothing to say. */
const MIN_PULL_INTERVAL_MS = 100;
/** A pulse whose two edges come in one reply is replayed for up to this long, so that debouncing does not hide it. */
const MAX_REPLAY_MS = 500;
const MAX_REPLAYS = 4;
const MAX_POINTS = 256;
const LOGIN_RETRY_MS = 15_000;
const CLOSE_MS = 1000;

type Feed = ControllerFeed<OnvifInput, OnvifOutput>;

export const driver: ControllerDriver<OnvifControllerConfig, OnvifInput, OnvifOutput> = {
  open({ camera }, feed, { devices }) {
    const access = onvifCamerasOf(devices).get(camera);
    if (!access) throw new Error(`There is no ONVIF camera "${camera}".`);
    return new OnvifController(access, feed);
  },
};

class OnvifController implements Controller {
  readonly #feed: Feed;
  readonly #closing = new AbortController();
  /** It outlasts `#closing` for a moment, in which the subscription is given back. */
  readonly #requests = new AbortController();
  readonly #client: OnvifClient;
  /** What the camera has reported under the present subscription, by token. */
  readonly #states: Record<PointKind, Map<string, boolean>> = { input: new Map(), relay: new Map() };
  /** The last command to each relay of which the camera sends no events. */
  readonly #acknowledged = new Map<string, boolean>();
  #pullPoint: PullPoint | undefined;
  #failures = 0;
  readonly #ended: Promise<void>;

  constructor(access: OnvifAccess, feed: Feed) {
    this.#feed = feed;
    this.#client = new OnvifClient(access, this.#requests.signal);
    this.#ended = this.#keepListening();
  }

  async setOutput(id: string, isOn: boolean): Promise<void> {
    const token = this.#feed.outputs.find((output) => output.id === id)?.config.relay ?? "";
    const state = `<LogicalState>${isOn ? "active" : "inactive"}</LogicalState>`;
    await this.#client.call(
      "device",
      "SetRelayOutputState",
      `<RelayOutputToken>${escapeXml(token)}</RelayOutputToken>${state}`,
    );
    const { relay: relays } = this.#states;
    if (!relays.has(token)) {
      this.#acknowledged.set(token, isOn);
      return this.#feed.reportOutput(id, isOn);
    }
    for (let waitedMs = 0; relays.get(token) !== isOn && waitedMs < READ_BACK_MS; waitedMs += 20) await pause(20);
    if (relays.get(token) === isOn) return this.#feed.reportOutput(id, isOn);
    const what = `took the command, but does not report its relay "${token}" as ${isOn ? "active" : "inactive"}`;
    throw new UserError(`The camera at ${this.#client.host} ${what}. Set the relay's mode to bistable.`, "unavailable");
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await Promise.race([this.#unsubscribe(), pause(CLOSE_MS, this.#requests.signal)]);
    this.#requests.abort();
    await this.#ended;
  }

  async #keepListening(): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      await this.#listen().catch((error: unknown) => {
        if (signal.aborted) return;
        this.#feed.reportFault(messageOf(error));
        // A camera has room for only a few subscriptions.
        void this.#unsubscribe();
        const waitMs = backoffMs(this.#failures++, { firstMs: 250 });
        return pause(error instanceof LoginError ? LOGIN_RETRY_MS : waitMs, signal);
      });
    }
  }

  async #listen(): Promise<void> {
    const { signal } = this.#closing;
    await this.#client.connect();
    const relays = this.#feed.outputs.length > 0 ? await this.#relayTokens() : undefined;
    const pullPoint = await PullPoint.subscribe(this.#client);
    this.#pullPoint = pullPoint;
    for (const states of Object.values(this.#states)) states.clear();
    await pullPoint.synchronise();
    let checkAtMs = monotonicMs() + INITIAL_STATE_MS;
    while (!signal.aborted) {
      const askedAtMs = monotonicMs();
      const events = await pullPoint.pull();
      // A fault withdraws every value, so nothing is an answer until a pull has worked.
      this.#feed.reportAnswer();
      await this.#report(events);
      if (monotonicMs() > checkAtMs) {
        this.#reportMissing(relays);
        [checkAtMs, this.#failures] = [Number.POSITIVE_INFINITY, 0];
      }
      await pause(Math.max(0, askedAtMs + MIN_PULL_INTERVAL_MS - monotonicMs()), signal);
    }
  }

  async #relayTokens(): Promise<string[] | undefined> {
    const reply = await unlessRefused(this.#client.call("device", "GetRelayOutputs"));
    return reply?.all("RelayOutputs").map((relay) => relay.attribute("token"));
  }

  async #report(events: PointEvent[]): Promise<void> {
    const { inputs, outputs } = this.#feed;
    const earlier = new Map<string, PointEvent>();
    let replays = 0;
    for (const event of events) {
      const { kind, token, isActive, atMs } = event;
      const edge = kind === "input" ? earlier.get(token) : undefined;
      // Many cameras give whole seconds, so two edges with one time may be up to a second apart.
      if (edge && edge.isActive !== isActive && replays++ < MAX_REPLAYS)
        await pause(Math.min(MAX_REPLAY_MS, Math.abs(atMs - edge.atMs) || MAX_REPLAY_MS), this.#closing.signal);
      const states = this.#states[kind];
      if (states.has(token) || states.size < MAX_POINTS) states.set(token, isActive);
      if (kind === "input") {
        earlier.set(token, event);
        for (const { id, config } of inputs)
          if (config.digitalInput === token) this.#feed.reportInput(id, Number(isActive));
      } else {
        for (const { id, config } of outputs) if (config.relay === token) this.#feed.reportOutput(id, isActive);
      }
    }
  }

  #reportMissing(relays: string[] | undefined): void {
    const missing = (what: string, token: string, known: string[]): { fault: string } => {
      const names = known.slice(0, 16).map((each) => `"${printable(each)}"`);
      const advice = names.length > 0 ? `It has ${names.join(", ")}.` : `Turn its ${what}s on in its settings.`;
      return { fault: `The camera at ${this.#client.host} reports no ${what} "${token}". ${advice}` };
    };
    const { input: seen, relay: seenRelays } = this.#states;
    for (const { id, config } of this.#feed.inputs) {
      const token = config.digitalInput ?? "";
      if (!seen.has(token)) this.#feed.reportInput(id, missing("digital input", token, [...seen.keys()]));
    }
    for (const { id, config } of this.#feed.outputs) {
      const token = config.relay ?? "";
      const acknowledged = this.#acknowledged.get(token);
      if (seenRelays.has(token)) continue;
      if (acknowledged !== undefined) this.#feed.reportOutput(id, acknowledged);
      else if (relays && !relays.includes(token)) this.#feed.reportOutput(id, missing("relay", token, relays));
    }
  }

  async #unsubscribe(): Promise<void> {
    const pullPoint = this.#pullPoint;
    this.#pullPoint = undefined;
    await pullPoint?.unsubscribe().catch(() => undefined);
  }
}
