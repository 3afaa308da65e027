import { randomInt } from "node:crypto";
import { closeSync, constants, openSync, readSync, statSync, writeSync } from "node:fs";
import { join } from "node:path";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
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

/** A machine's I/O addresses, and a clock to time signals by. Everything here blocks, so it is for a worker thread. */
export type IoSpace = {
  read(address: number): number;
  write(address: number, value: number): void;
  wait(ms: number): void;
  nowMs(): number;
  close(): void;
};

const neverWoken = new Int32Array(new SharedArrayBuffer(4));
const clock = { wait: (ms: number) => void Atomics.wait(neverWoken, 0, 0, ms), nowMs: () => performance.now() };

const NEEDS_PRIVILEGE =
  'permission denied. The gateway needs CAP_SYS_RAWIO and write access to it, and a kernel without "lockdown".';
const CAUSES: Record<string, string> = {
  EACCES: NEEDS_PRIVILEGE,
  EPERM: NEEDS_PRIVILEGE,
  ENOENT: 'there is no such device. Correct "device", or pass it into the container.',
  ENXIO: "nothing is behind it. If it is simulated, start the simulator.",
};

/** `device` is /dev/port, where the position in the file is the address, or a simulator's folder. */
export function openIoSpace(device: string): IoSpace {
  try {
    return statSync(device).isDirectory() ? openSimulatedSpace(device, clock) : openPortFile(device);
  } catch (error) {
    throw new UserError(
      `Cannot open ${device}: ${CAUSES[systemCodeOf(error) ?? ""] ?? messageOf(error)}`,
      "unavailable",
    );
  }
}

function openPortFile(device: string): IoSpace {
  const file = openSync(device, "r+");
  const byte = Buffer.alloc(1);
  return {
    ...clock,
    read(address) {
      if (readSync(file, byte, 0, 1, address) === 1) return byte.readUInt8();
      throw new UserError(`${device} holds no I/O ports. Correct "device".`);
    },
    write(address, value) {
      byte[0] = value;
      writeSync(file, byte, 0, 1, address);
    },
    close: () => closeSync(file),
  };
}
