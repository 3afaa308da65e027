import { keepSerialLineOpen, type LineSettings, type SerialLine } from "../common/serial-line.ts";

export type LineUser = { onOpen(line: SerialLine): void; onFault(cause: string): void };

type SharedLine = { users: Set<LineUser>; open?: SerialLine; close(): Promise<void> };

const linesByPort = new Map<string, SharedLine>();

/**
 * Opens each port once for all the heads on it, by reference counting. Returns the function that releases it.
 * It never calls back before it has returned.
 */
export function shareLine(settings: LineSettings, user: LineUser): () => Promise<void> {
  const shared = linesByPort.get(settings.port) ?? openSharedLine(settings);
  linesByPort.set(settings.port, shared);
  shared.users.add(user);
  queueMicrotask(() => shared.open && user.onOpen(shared.open));
  return async () => {
    if (!shared.users.delete(user) || shared.users.size > 0) return;
    linesByPort.delete(settings.port);
    await shared.close();
  };
}

function openSharedLine(settings: LineSettings): SharedLine {
  const closing = new AbortController();
  const shared: SharedLine = {
    users: new Set(),
    close() {
      closing.abort();
      return closed;
    },
  };
  const closed = keepSerialLineOpen(settings, {
    signal: closing.signal,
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
  });
  return shared;
}
