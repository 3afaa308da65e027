import { randomInt } from "node:crypto";
import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { join } from "node:path";
import { UserError } from "#lib/platform/errors";
import type { IoSpace } from "./io-space.ts";
import { PortPipes } from "./registers.ts";

/**
 * The host's end of a simulated port. A trip through the pipes is slow beside a real read, so writes wait for the next
 * read or pause, and one reply answers one read of each register, until something is written.
 */
export function openSimulatedSpace(folder: string, clock: Pick<IoSpace, "wait" | "nowMs">): IoSpace {
  // Without waiting, so that it fails when no simulator has the other end.
  const requests = openSync(join(folder, PortPipes.requests), constants.O_WRONLY | constants.O_NONBLOCK);
  const replies = openSync(join(folder, PortPipes.replies), "r");
  const reply = Buffer.alloc(PortPipes.messageBytes);
  const gone = (): UserError => new UserError(`The simulator at ${folder} has stopped. Start it again.`, "unavailable");
  let unsent: number[] = [];
  let unread: number[] = [];
  let tag = randomInt(256);

  function flush(): void {
    const bytes = Uint8Array.from(unsent);
    [unsent, unread] = [[], []];
    try {
      if (bytes.length > 0) writeSync(requests, bytes);
    } catch {
      throw gone();
    }
  }

  function fetch(address: number): void {
    tag = (tag + 1) % 256;
    unsent.push(PortPipes.read, address & 0xff, address >> 8, tag);
    flush();
    // A host that was killed may have left a reply behind.
    do if (readSync(replies, reply) === 0) throw gone();
    while (reply[0] !== tag);
    unread = [0, 1, 2].map((register) => (address & ~3) + register);
  }

  return {
    nowMs: clock.nowMs,
    read(address) {
      if (unsent.length > 0 || !unread.includes(address)) fetch(address);
      unread = unread.filter((other) => other !== address);
      return reply[1 + (address & 3)] ?? 0xff;
    },
    write: (address, value) => void unsent.push(PortPipes.write, address & 0xff, address >> 8, value),
    wait(ms) {
      flush();
      clock.wait(ms);
    },
    close() {
      closeSync(requests);
      closeSync(replies);
    },
  };
}
