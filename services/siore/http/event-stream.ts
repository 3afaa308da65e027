import { once } from "node:events";
import type { Response } from "express";

/** A reader that takes nothing for this long is dropped. It loses nothing: it resumes from its last id. */
const SLOW_READER_MS = 10_000;
const MAX_UNSENT_BYTES = 8 * 2 ** 20;
const RECONNECT_AFTER_MS = 1000;

export type ServerEvent = { type: string; id?: number; data: unknown };

/** Server-sent events on a response. */
export class EventStream {
  readonly #response: Response;
  readonly #waitMs: number;

  /** The first id lets a reader that has seen no event yet resume without a gap. */
  constructor(response: Response, firstId: number, waitMs = SLOW_READER_MS) {
    this.#response = response;
    this.#waitMs = waitMs;
    // The second header stops nginx from holding events back.
    response.set({ "content-type": "text/event-stream", "x-accel-buffering": "no" });
    response.write(`retry: ${RECONNECT_AFTER_MS}\nid: ${firstId}\n\n`);
  }

  send(...events: ServerEvent[]): void {
    const lines = ({ type, id, data }: ServerEvent): string =>
      `event: ${type}\n${id === undefined ? "" : `id: ${id}\n`}data: ${JSON.stringify(data)}\n\n`;
    this.#write(events.map(lines).join(""));
  }

  /** Readers ignore it, but proxies and firewalls see that the connection lives. */
  keepAlive(): void {
    this.#write(": alive\n\n");
  }

  async drained(): Promise<void> {
    if (!this.#response.writableNeedDrain) return;
    const signal = AbortSignal.timeout(this.#waitMs);
    await once(this.#response, "drain", { signal }).catch(() => this.#response.destroy());
  }

  #write(text: string): void {
    if (this.#response.writableLength > MAX_UNSENT_BYTES) this.#response.destroy();
    else if (text) this.#response.write(text);
  }
}
