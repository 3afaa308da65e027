import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { freePort } from "./ports.ts";
import { cleanUpLater } from "./scratch.ts";

/** Takes POSTs. `received` has those that it answered with a 2xx; set `status` to refuse, or to 0 to hang. */
export async function startWebhookReceiver() {
  const receiver = { url: `http://127.0.0.1:${await freePort()}`, status: 204, received: [] };
  const server = createServer(async (request, response) => {
    const body = await text(request).catch(() => "null");
    const { status } = receiver;
    if (status >= 200 && status < 300)
      receiver.received.push({ path: request.url, headers: request.headers, body, json: JSON.parse(body) });
    if (status) response.writeHead(status).end();
  });
  await once(server.listen(Number(new URL(receiver.url).port), "127.0.0.1"), "listening");
  cleanUpLater(() => server.close().closeAllConnections());
  return receiver;
}
