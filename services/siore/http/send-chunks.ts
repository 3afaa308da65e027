import { once } from "node:events";
import type { Response } from "express";

/**
 * Writes each chunk as the client takes it. `begin` sets the headers once the first has come, so that a refusal
 * is still an error status. A reply that cannot be finished is cut off, and so never looks whole.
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
