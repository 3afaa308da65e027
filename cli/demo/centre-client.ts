import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { pause, retry } from "#lib/platform/retry";
import type { AlarmView, ChangeView } from "#services/siore/admin";

export type AlarmEvent = AlarmView & { change: ChangeView };

type SiteList = { items: { id: string; online: boolean; cameras: { online: boolean }[] }[] };

const POLL_MS = 250;

/** Follows the centre through its public API, as any NOC's program would. */
export class CentreClient {
  readonly #url: string;
  readonly #token: string;
  readonly #signal: AbortSignal;

  constructor(url: string, token: string, signal: AbortSignal) {
    this.#url = url;
    this.#token = token;
    this.#signal = signal;
  }

  /** Gives up after `timeoutMs`, since the console shows best what is missing. */
  async untilWatching(sites: string[], timeoutMs: number): Promise<void> {
    for (let waitedMs = 0; waitedMs < timeoutMs && !this.#signal.aborted; waitedMs += POLL_MS) {
      const { items } = (await (await this.#get("/api/v1/sites?limit=100")).json()) as SiteList;
      const watching = items.filter(({ online, cameras }) => online && cameras.every((camera) => camera.online));
      if (sites.every((site) => watching.some(({ id }) => id === site))) return;
      await pause(POLL_MS, this.#signal);
    }
  }

  /** From now until the signal aborts, with no gap if siore restarts. */
  async followAlarms(onEvent: (event: AlarmEvent) => void): Promise<void> {
    let lastId = "";
    const follow = async (): Promise<never> => {
      const { body } = await this.#get("/api/v1/events", lastId ? { "last-event-id": lastId } : {});
      let type = "";
      for await (const line of createInterface(Readable.from(body ?? []))) {
        const [, field, value = ""] = /^(\w+): (.*)/s.exec(line) ?? [];
        if (field === "event") type = value;
        if (field === "id") lastId = value;
        if (field === "data" && type === "alarm") onEvent(JSON.parse(value));
      }
      throw new Error("The event stream ended.");
    };
    await retry(follow, { signal: this.#signal }).catch(() => undefined);
  }

  #get(path: string, headers: Record<string, string> = {}): Promise<Response> {
    const authorization = `Bearer ${this.#token}`;
    return fetch(this.#url + path, { headers: { ...headers, authorization }, signal: this.#signal });
  }
}
