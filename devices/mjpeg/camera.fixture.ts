import { once } from "node:events";
import { createServer } from "node:net";
import { cleanUpLater } from "#testing/scratch";

/** A camera at the level of bytes. `answer` gets each request, with how many came before it on its connection. */
export async function serveBytes(answer) {
  const sockets = new Set();
  const server = createServer((socket) => {
    let earlier = 0;
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    socket.on("data", (request) => answer(socket, request.toString("latin1"), earlier++));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  cleanUpLater(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return `http://127.0.0.1:${server.address().port}/`;
}

export const bytesOf = (...parts) =>
  Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part, "latin1") : part)));

export const snapshotOf = (jpeg) =>
  bytesOf(`HTTP/1.1 200 OK\r\nContent-Type: image/jpeg\r\nContent-Length: ${jpeg.length}\r\n\r\n`, jpeg);
