import { monotonicMs } from "#lib/platform/time";
import { keepSerialLineOpen, type LineSettings, type SerialLine } from "../common/serial-line.ts";
import type { BusMachine } from "./machine.ts";

/** A timer this late means that the process stood still, and bytes may be waiting to be read. */
const STALL_MS = 15;
const RECONNECT_AFTER_MS = 10_000;

type Events = { onOpen: () => void; onFault: (cause: string) => void };

/** Gives a bus machine its serial line and its clock. */
export class BusPort {
  readonly #closing = new AbortController();
  readonly #closed: Promise<void>;
  readonly #machine: BusMachine;
  #line: SerialLine | undefined;
  #timer: NodeJS.Timeout | undefined;
  #timerAtMs = Infinity;

  constructor(machine: BusMachine, settings: LineSettings, events: Events) {
    this.#machine = machine;
    this.#closed = keepSerialLineOpen(settings, {
      signal: this.#closing.signal,
      reconnectAfterMs: RECONNECT_AFTER_MS,
      onData: (bytes) => {
        machine.receive(bytes, monotonicMs());
        this.#wakeAt(machine.wakeAtMs());
      },
      onOpen: (line) => {
        this.#line = line;
        events.onOpen();
        this.wake();
      },
      onFault: ({ message }) => {
        this.#line = undefined;
        events.onFault(message);
      },
    }).finally(() => {
      this.#line = undefined;
      clearTimeout(this.#timer);
    });
  }

  get isOpen(): boolean {
    return this.#line !== undefined;
  }

  close(): Promise<void> {
    this.#closing.abort();
    return this.#closed;
  }

  send(bytes: Uint8Array): void {
    this.#line?.write(bytes);
  }

  /** Call it when something that the machine goes by has changed. */
  readonly wake = (): void => this.#wakeAt(monotonicMs());

  /** A deadline that moves later keeps its timer, which costs less than a new one for every chunk of pixels. */
  #wakeAt(atMs: number): void {
    if (!this.#line || atMs >= this.#timerAtMs) return;
    clearTimeout(this.#timer);
    this.#timerAtMs = atMs;
    const delayMs = Math.max(0, Math.ceil(atMs - monotonicMs()));
    const dueMs = monotonicMs() + delayMs;
    this.#timer = setTimeout(() => {
      // Timers run before input is read, so let that happen first.
      if (monotonicMs() - dueMs > STALL_MS) this.#timer = setTimeout(() => setImmediate(this.#advance), STALL_MS);
      else setImmediate(this.#advance);
    }, delayMs);
  }

  readonly #advance = (): void => {
    this.#timerAtMs = Infinity;
    if (!this.#line) return;
    this.#machine.advance(monotonicMs());
    this.#wakeAt(this.#machine.wakeAtMs());
  };
}
