// The two things that a host can open in place of a serial port.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, lstatSync, readlinkSync, rmSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { resolve } from "node:path";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { UserError } from "#lib/platform/errors";
import { type Endpoint, formatEndpoint, listen } from "#lib/platform/listen";
import { pause } from "#lib/platform/retry";

/** A wire keeps nothing for a host that does not read. */
const MAX_UNREAD_BYTES = 2 ** 20;

export type LineEnd = { port: string; write(bytes: Uint8Array): void; stop(): Promise<void> };

/** As a serial device server does. All who connect share the wire, and so hear one another. */
export async function listenOnTcp(endpoint: Endpoint, onData: (bytes: Buffer) => void): Promise<LineEnd> {
  const hosts = new Set<Socket>();
  const write = (bytes: Uint8Array, sender?: Socket): void => {
    for (const host of hosts) if (host !== sender && host.writableLength < MAX_UNREAD_BYTES) host.write(bytes);
  };
  const server = createServer({ noDelay: true }, (host) => {
    hosts.add(host);
    host.on("close", () => hosts.delete(host)).on("error", () => host.destroy());
    host.on("data", (bytes: Buffer) => {
      write(bytes, host);
      onData(bytes);
    });
  });
  const bound = await listen(server, formatEndpoint(endpoint), "--port");
  return {
    port: `tcp://${formatEndpoint(bound)}`,
    write,
    async stop() {
      for (const host of hosts) host.destroy();
      await new Promise((done) => server.close(done));
    },
  };
}

/** Node.js cannot make a pseudo-terminal, so socat does, and links it at `path`. */
export async function openPseudoTerminal(path: string, onData: (bytes: Buffer) => void): Promise<LineEnd> {
  const link = resolve(path);
  if (/[,:!'"\\ ()[\]{}]/.test(link)) throw new UserError(`Cannot link a terminal at ${link}. Choose a plainer path.`);
  const existing = lstatSync(link, { throwIfNoEntry: false });
  // socat would replace whatever is there, a real device included.
  if (existing && !(existing.isSymbolicLink() && /^\/dev\/(pts\/|ttys)/.test(readlinkSync(link)))) {
    throw new UserError(`${link} exists already. Give a new path for the simulated port.`);
  }
  rmSync(link, { force: true });

  const socat = spawn(...withParentDeathSignal("socat", ["-b", "65536", `PTY,link=${link},rawer`, "STDIO"]));
  const ended = once(socat, "close");
  socat.stdin.on("error", () => {});
  socat.stdout.on("data", onData);
  while (!existsSync(link)) {
    if (socat.exitCode !== null) throw new UserError(`Cannot create ${link}. Choose a folder that you can write to.`);
    await pause(10);
  }
  return {
    port: link,
    write: (bytes) => void (socat.stdin.writableLength < MAX_UNREAD_BYTES && socat.stdin.write(bytes)),
    async stop() {
      socat.kill("SIGKILL");
      await ended;
      rmSync(link, { force: true });
    },
  };
}
