// One HTTP POST, limited in time and size. A camera's few connections are not held: each request has its own.
import { once } from "node:events";
import { request as httpRequest, type IncomingHttpHeaders, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { systemCodeOf } from "#lib/platform/errors";
import { CameraError, connectionError } from "../mjpeg/faults.ts";

export const MAX_REPLY_BYTES = 2 ** 20;

export type HttpReply = { status: number; headers: IncomingHttpHeaders; text: string };

type PostOptions = {
  headers: Record<string, string>;
  verifyCertificate: boolean;
  timeoutMs: number;
  signal: AbortSignal;
};

export async function post(url: URL, body: string, options: PostOptions): Promise<HttpReply> {
  const { verifyCertificate: rejectUnauthorized, timeoutMs, signal } = options;
  const headers = { ...options.headers, "Content-Length": Buffer.byteLength(body) };
  // Cameras' web servers end lines and fold headers as they please.
  const settings = { method: "POST", headers, agent: false, insecureHTTPParser: true, rejectUnauthorized, signal };
  const request = (url.protocol === "https:" ? httpsRequest : httpRequest)(url, settings);
  let isLate = false;
  const timer = setTimeout(() => {
    isLate = true;
    request.destroy(new Error("timed out"));
  }, timeoutMs);
  try {
    // A reply that switches protocols closes the request with neither a response nor an error.
    request.on("error", () => undefined).on("close", () => request.emit("error", new Error("closed")));
    const [response] = (await once(request.end(body), "response")) as [IncomingMessage];
    const text = await readText(response, url.host);
    // A reply with no length looks complete when the timer cuts it off.
    if (isLate) throw new Error("timed out");
    return { status: response.statusCode ?? 0, headers: response.headers, text };
  } catch (error) {
    if (isLate)
      throw new CameraError(url.host, `gave no answer in ${timeoutMs / 1000} s. Check its power and network.`);
    if (systemCodeOf(error)?.startsWith("HPE_"))
      throw new CameraError(url.host, "does not speak HTTP on that port. Put its ONVIF port in the URL.");
    throw connectionError(url.host, error);
  } finally {
    clearTimeout(timer);
    request.destroy();
  }
}

async function readText(response: AsyncIterable<Buffer>, host: string): Promise<string> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of response) {
    bytes += chunk.length;
    if (bytes > MAX_REPLY_BYTES)
      throw new CameraError(host, "sent a reply of more than 1 MB. Check that the URL is its ONVIF address.");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks).toString("utf8");
}
