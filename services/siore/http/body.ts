import { once } from "node:events";
import express, { type Request, type RequestHandler, type Response } from "express";
import { messageOf, UserError } from "#lib/platform/errors";
import { decodeText } from "#lib/platform/files";
import { MAX_REQUEST_BYTES, refuseUnstorable } from "../core/input.ts";
import { HttpError } from "./problem.ts";
import type { Route } from "./route.ts";

const MAX_UPLOAD_BYTES = 6 * 2 ** 20;

const readJson = express.raw({ type: () => true, limit: MAX_REQUEST_BYTES });
const readUpload = express.raw({ type: () => true, limit: MAX_UPLOAD_BYTES });

export type Body = { json: unknown } | { upload: Buffer };

/** An empty body reads as `{}`. */
export async function readBody({ uploads, role }: Route, request: Request, response: Response): Promise<Body> {
  if (uploads && request.is(uploads)) return { upload: await read(readUpload, MAX_UPLOAD_BYTES, request, response) };
  const bytes = await read(readJson, MAX_REQUEST_BYTES, request, response);
  if (bytes.length === 0) return { json: {} };
  // `curl -d` calls everything a form. That is harmless behind a token, but another site's form could sign a browser in.
  const lenient = role === "anyone" || uploads ? [] : ["urlencoded", "text/plain"];
  if (!request.is(["json", "+json", ...lenient])) {
    throw new HttpError(415, `Content-Type: must be ${["application/json", ...(uploads ?? [])].join(" or ")}.`);
  }
  return { json: parseJson(bytes) };
}

export function parseJson(bytes: Uint8Array): unknown {
  let json: unknown;
  try {
    json = JSON.parse(decodeText(bytes));
  } catch (error) {
    // The parser's message quotes the body, which may hold a password.
    const position = /position \d+/.exec(messageOf(error));
    throw new UserError(
      `body: is not valid JSON${position ? `, at ${position}` : ""}. Check its quotes, commas and brackets.`,
    );
  }
  refuseUnstorable(json, []);
  return json;
}

function read(parser: RequestHandler, maxBytes: number, request: Request, response: Response): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    parser(request, response, (error?: unknown) => {
      if (!error) return resolve(request.body ?? Buffer.alloc(0));
      const isTooLarge = error instanceof Error && "type" in error && error.type === "entity.too.large";
      reject(isTooLarge ? new UserError(`body: is larger than ${maxBytes / 1024} KB. Send less.`, "too-large") : error);
    });
  });
}

/**
 * Streams a reply with backpressure: each chunk is written when the client has taken the last. `begin` sets the headers
 * once the first has come, so that a refusal is still an error status. A reply that cannot be finished is cut off, and
 * so never looks whole.
 */
export async function sendChunks(
  chunks: AsyncIterable<{ data: Uint8Array }>,
  { response, signal }: { response: Response; signal: AbortSignal },
  begin: () => unknown,
): Promise<void> {
  for await (const { data } of chunks) {
    if (!response.headersSent) await begin();
    if (!response.write(data)) await once(response, "drain", { signal }).catch(() => undefined);
  }
  if (signal.aborted) response.destroy();
  else response.end();
}
