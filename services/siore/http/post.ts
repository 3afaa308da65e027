import http from "node:http";
import https from "node:https";
import { messageOf, systemCodeOf } from "#lib/platform/errors";
import { version } from "#lib/platform/package";

const TIMEOUT_MS = 10_000;

/** Leaves out where secrets are kept: the credentials, the query, and any part of the path that is as long as a token. */
export function shownUrl(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname.replace(/[^/]{20,}/g, "***");
}

/** POSTs JSON over a connection that it keeps. It follows no redirect, and takes only a 2xx as delivered. */
export class JsonPoster {
  readonly #client: typeof http | typeof https;
  readonly #agent: http.Agent;
  readonly #headers: http.OutgoingHttpHeaders;

  constructor({ url, authorization }: { url: string; authorization?: string }) {
    this.#client = new URL(url).protocol === "https:" ? https : http;
    this.#agent = new this.#client.Agent({ keepAlive: true, timeout: TIMEOUT_MS });
    this.#headers = {
      "content-type": "application/json",
      "user-agent": `Vigia/${version}`,
      ...(authorization && { authorization }),
    };
  }

  post(url: string, body: string, signal: AbortSignal, headers?: http.OutgoingHttpHeaders): Promise<void> {
    return new Promise((resolve, reject) => {
      const options = { method: "POST", agent: this.#agent, signal, headers: { ...this.#headers, ...headers } };
      const request = this.#client.request(url, options);
      let failure: Error | undefined = new Error("The connection closed with no answer. Check the receiver's log.");
      let isAnswered = false;
      // Unlike the socket's own timeout, this also ends a reply that trickles for ever.
      const timer = setTimeout(() => request.destroy(new Error(`no answer in ${TIMEOUT_MS / 1000} s`)), TIMEOUT_MS);
      request
        .on("response", (response) => {
          isAnswered = true;
          failure = refusalIn(response);
          response.on("error", () => {}).resume();
        })
        .on("error", (error) => {
          if (!isAnswered) failure = unreachable(error);
        })
        .on("close", () => {
          clearTimeout(timer);
          if (failure) reject(failure);
          else resolve();
        })
        .end(body);
    });
  }

  close(): void {
    this.#agent.destroy();
  }
}

function refusalIn({ statusCode = 0 }: http.IncomingMessage): Error | undefined {
  if (statusCode >= 200 && statusCode < 300) return undefined;
  const answer = `It answered ${statusCode} ${http.STATUS_CODES[statusCode] ?? ""}`.trim();
  if (statusCode < 400) return new Error(`${answer}. Redirects are not followed: give the final URL.`);
  if (statusCode === 401 || statusCode === 403) return new Error(`${answer}. Check the secret and the credentials.`);
  return new Error(`${answer}. Check the URL, and the receiver's log.`);
}

function unreachable(error: Error): Error {
  const fix = /CERT|VERIFY/.test(systemCodeOf(error) ?? "")
    ? "To trust a private authority, set NODE_EXTRA_CA_CERTS to its certificate's file."
    : "Check the URL, and that the receiver runs.";
  return new Error(`It cannot be reached: ${messageOf(error).trim()}. ${fix}`);
}
