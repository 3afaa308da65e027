// As much of NATS's leaf protocol as uplink needs, so that one process can be a thousand sites. To the hub each is a
// real leaf, with its own TLS connection, credentials and account.

import { sign } from "node:crypto";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { connect as connectTls } from "node:tls";
import type { NatsConnection } from "@nats-io/transport-node";
import type { NatsLogin } from "#lib/credentials/issuer";
import { privateKeyFrom } from "#lib/credentials/nkey";
import type { Endpoint } from "#lib/platform/listen";
import { pause } from "#lib/platform/retry";

/** As a site's nats-server waits. */
const REDIAL_MS = 2000;
const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

type Options = {
  name: string;
  hub: Endpoint;
  login: NatsLogin;
  authority: string;
  isLinkUp: () => boolean;
  signal: AbortSignal;
};

export function dialAsLeaf({ name, hub, login, authority, isLinkUp, signal }: Options) {
  const key = privateKeyOf(login);
  const waiting = new Map<string, (data: Uint8Array) => void>();
  let socket: Socket | undefined;
  let isAuthorised = false;
  let requests = 0;

  async function runConnection(): Promise<void> {
    const plain = connect({ ...hub, noDelay: true });
    socket = plain;
    const [greeting] = await once(plain, "data", { signal: AbortSignal.timeout(30_000) });
    const secure = connectTls({ socket: plain.on("error", () => {}), host: hub.host, ca: authority });
    const sig = sign(null, Buffer.from(JSON.parse(String(greeting).slice("INFO ".length)).nonce), key).toString(
      "base64url",
    );
    secure.write(`CONNECT ${JSON.stringify({ jwt: login.jwt, sig, name, tls_required: true })}\r\nLS+ inbox.*\r\n`);
    socket = secure;
    let text = "";
    for await (const chunk of secure.setEncoding("latin1")) {
      text += chunk;
      for (let end = text.indexOf("\r\n"); end >= 0; end = text.indexOf("\r\n")) {
        const [verb, subject = "", ...rest] = text.slice(0, end).split(" ");
        const size = verb === "LMSG" ? Number(rest.at(-1)) + 2 : 0;
        if (text.length < end + 2 + size) break;
        if (verb === "LMSG") waiting.get(subject)?.(Buffer.from(text.slice(end + 2, end + size), "latin1"));
        else if (verb === "PING") secure.write("PONG\r\n");
        else if (verb === "LS+" && subject.startsWith("up.")) isAuthorised = true;
        text = text.slice(end + 2 + size);
      }
    }
  }

  const disconnect = (): void => void socket?.destroy();
  signal.addEventListener("abort", disconnect);
  void (async () => {
    for (; !signal.aborted; await pause(REDIAL_MS, signal)) {
      if (isLinkUp()) await runConnection().catch(disconnect);
      isAuthorised = false;
    }
  })();

  function request(subject: string, data: Uint8Array, { timeout }: { timeout: number }): Promise<{ data: Uint8Array }> {
    const inbox = `inbox.${requests++}`;
    return new Promise<{ data: Uint8Array }>((resolve, reject) => {
      if (!isAuthorised) return reject(new Error("no responders"));
      const timer = setTimeout(() => reject(new Error("timeout")), timeout);
      waiting.set(inbox, (answer) => {
        clearTimeout(timer);
        resolve({ data: answer });
      });
      socket?.write(
        Buffer.concat([Buffer.from(`LMSG ${subject} ${inbox} ${data.length}\r\n`), data, Buffer.from("\r\n")]),
      );
    }).finally(() => waiting.delete(inbox));
  }

  const connection = { request, isClosed: () => false, async *status() {} } as unknown as NatsConnection;
  return { connection, disconnect };
}

/** Node's own signing: the library's would make this process, and not the centre, the slow part of a storm. */
function privateKeyOf({ seed }: NatsLogin) {
  const bits = [...seed].map((letter) => BASE32.indexOf(letter).toString(2).padStart(5, "0")).join("");
  const bytes = (bits.match(/.{8}/g) ?? []).map((byte) => Number.parseInt(byte, 2));
  return privateKeyFrom(Buffer.from(bytes.slice(2, 34)));
}
