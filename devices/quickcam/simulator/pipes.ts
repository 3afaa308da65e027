import { execFile } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, existsSync, mkdirSync, openSync, rmSync, statSync, writeSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { UserError } from "#lib/platform/errors";
import { fileError } from "#lib/platform/files";
import { PortPipes } from "../../common/parallel-port/registers.ts";
import type { SimulatedPort } from "./port.ts";

/** Lets another thread or process reach a simulated port, by naming `folder` as its `device`. Resolves to the stop. */
export async function servePort(port: SimulatedPort, folder: string): Promise<() => Promise<void>> {
  const paths = [join(folder, PortPipes.requests), join(folder, PortPipes.replies)] as const;
  for (const path of paths) await makePipe(folder, path);
  // Both ways, so that neither open waits for a host, and a host that leaves ends nothing.
  const open = (path: string): number => openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  const replies = open(paths[1]);
  const requests = new Socket({ fd: open(paths[0]), writable: false });
  const startedMs = performance.now();

  // A pipe never splits a small write, so every chunk holds whole requests.
  requests.on("data", (bytes: Buffer) => {
    const atMs = performance.now() - startedMs;
    for (let at = 0; at + PortPipes.messageBytes <= bytes.length; at += PortPipes.messageBytes) {
      const [address, value] = [bytes.readUInt16LE(at + 1), bytes.readUInt8(at + 3)];
      if (bytes[at] === PortPipes.write) port.write(address, value, atMs);
      else writeSync(replies, Uint8Array.of(value, ...port.sample(address, atMs)));
    }
  });
  return async () => {
    if (requests.destroyed) return;
    await once(requests.destroy(), "close");
    closeSync(replies);
    for (const path of paths) rmSync(path, { force: true });
  };
}

async function makePipe(folder: string, path: string): Promise<void> {
  try {
    mkdirSync(folder, { recursive: true });
    if (!existsSync(path)) await promisify(execFile)("mkfifo", ["-m", "600", path]);
  } catch (error) {
    throw fileError(error, folder);
  }
  if (!statSync(path).isFIFO())
    throw new UserError(`${path} exists already. Give a new folder for the simulated port.`);
}
