import { closeSync, openSync, readSync, statSync, writeSync } from "node:fs";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { openSimulatedSpace } from "./simulated-space.ts";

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
