import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";

/** Picks a port below the ephemeral range, so that no outgoing connection takes it before the test does. */
export async function freePort(): Promise<number> {
  const port = randomInt(10_000, 32_000);
  const server = createServer();
  try {
    await once(server.listen(port, "127.0.0.1"), "listening");
  } catch {
    return freePort();
  }
  await once(server.close(), "close");
  return port;
}
