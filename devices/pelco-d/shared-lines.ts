import { keepSerialLineOpen, type LineSettings, type SerialLine } from "../common/serial-line.ts";

export type LineUser = { onOpen(line: SerialLine): void; onFault(cause: string): void };

/** Keeps each port open once, for all the heads on it. */
export class SharedLines {
  readonly #lines = new Map<string, { users: LineUser[]; open?: SerialLine; closed: Promise<void> }>();
  readonly #closing = new AbortController();

  /** Never calls back before it has returned. */
  use(settings: LineSettings, user: LineUser): void {
    const shared = this.#lines.get(settings.port) ?? this.#open(settings);
    queueMicrotask(() => {
      shared.users.push(user);
      if (shared.open) user.onOpen(shared.open);
    });
  }

  async close(): Promise<void> {
    this.#closing.abort();
    await Promise.all([...this.#lines.values()].map(({ closed }) => closed));
  }

  #open(settings: LineSettings): { users: LineUser[]; open?: SerialLine } {
    const shared = {
      users: [] as LineUser[],
      open: undefined as SerialLine | undefined,
      closed: keepSerialLineOpen(settings, {
        signal: this.#closing.signal,
        // Many heads never answer, so an answer proves nothing that the picture does not.
        onData: () => {},
        onOpen: (line) => {
          shared.open = line;
          for (const user of shared.users) user.onOpen(line);
        },
        onFault: ({ message }) => {
          shared.open = undefined;
          for (const user of shared.users) user.onFault(message);
        },
      }),
    };
    this.#lines.set(settings.port, shared);
    return shared;
  }
}
