import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { messageOf, systemCodeOf, UserError } from "#lib/errors";
import { type Credentials, splitCredentials } from "../credentials.ts";
import type { Wiring } from "../driver.ts";
import { parseChallenges, type Signer, signerFor } from "./authentication.ts";

const MOST_REQUESTS = 6;
const REDIRECTS = [301, 302, 303, 307, 308];

/** Asks one camera for its stream or picture: keeps the connection, signs in, and follows redirects on its host. */
export class CameraClient {
  /** All that a message may say of the address: some cameras take their password in the path. */
  readonly host: string;
  readonly #url: URL;
  readonly #credentials: Credentials | undefined;
  readonly #agents: { http: http.Agent; https: https.Agent };
  #sign: Signer | undefined;

  constructor(wiring: Wiring<"mjpeg">) {
    ({ url: this.#url, credentials: this.#credentials } = splitCredentials(wiring));
    this.host = this.#url.host;
    this.#agents = {
      http: new http.Agent({ keepAlive: true }),
      https: new https.Agent({ keepAlive: true, rejectUnauthorized: wiring.verifyCertificate }),
    };
  }

  async open(signal: AbortSignal): Promise<IncomingMessage> {
    let url = this.#url;
    let wasChallenged = false;
    for (let requests = 0; requests < MOST_REQUESTS; requests++) {
      const response = await this.#get(url, signal);
      const { statusCode: status = 0, headers } = response;
      if (status === 200) return response;
      response.destroy();
      if (REDIRECTS.includes(status) && headers.location) {
        url = this.#redirected(url, headers.location);
        wasChallenged = false;
      } else if ((status === 401 || status === 403) && this.#credentials && !wasChallenged) {
        this.#answer(headers["www-authenticate"] ?? "", this.#credentials);
        wasChallenged = true;
      } else throw this.#fault(this.#refusal(status));
    }
    throw this.#fault("redirects in a circle. Check the URL.");
  }

  close(): void {
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  #get(url: URL, signal: AbortSignal): Promise<IncomingMessage> {
    const [{ get }, agent] = url.protocol === "https:" ? [https, this.#agents.https] : [http, this.#agents.http];
    const authorization = this.#sign && { Authorization: this.#sign(url.pathname + url.search) };
    // Lenient parsing is for cameras that end their header lines with a bare line feed.
    const options = { agent, signal, insecureHTTPParser: true, headers: { "User-Agent": "Vigia", ...authorization } };
    return new Promise((resolve, reject) => {
      let isAnswered = false;
      const request = get(url, options, (response) => {
        isAnswered = true;
        resolve(response);
      });
      request.on("error", (error) => {
        if (isAnswered) return;
        // The camera closed an idle connection just as it was used again.
        if (request.reusedSocket && systemCodeOf(error) === "ECONNRESET") resolve(this.#get(url, signal));
        else reject(this.#fault(whyUnreachable(error)));
      });
    });
  }

  #answer(header: string, credentials: Credentials): void {
    // Having seen Digest, do not fall back to Basic merely because a refusal came with no challenge.
    if (this.#sign && !header) return;
    this.#sign = signerFor(parseChallenges(header), credentials);
    if (!this.#sign) throw this.#fault("wants a way of signing in that Vigia lacks. Set it to Digest or Basic.");
  }

  #redirected(from: URL, location: string): URL {
    const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
    if (to?.hostname === from.hostname && [from.protocol, "https:"].includes(to.protocol)) return to;
    throw this.#fault(`redirects to ${to?.origin ?? "nowhere"}. If that is the camera, put its address in the URL.`);
  }

  #refusal(status: number): string {
    if (status === 404) return "has nothing at that path (HTTP 404). Look up its MJPEG or snapshot URL.";
    if (status !== 401 && status !== 403) return `answered HTTP ${status}. Check the URL, and how many watch it.`;
    return this.#credentials
      ? `refused the user name or password (HTTP ${status}). Check them.`
      : `wants a user name and password (HTTP ${status}). Set "username" and "password".`;
  }

  #fault(what: string): UserError {
    return new UserError(`The camera at ${this.host} ${what}`, "unavailable");
  }
}

function whyUnreachable(error: unknown): string {
  const code = systemCodeOf(error) ?? "";
  if (code === "ECONNREFUSED") return "refused the connection. Check the port, and that it has started.";
  if (code === "ENOTFOUND" || code === "EAI_AGAIN") return "has a name that does not resolve. Check it, and DNS.";
  if (code === "EPROTO" || code.startsWith("ERR_SSL")) return "does not speak TLS as Node.js does. Try http://.";
  if (code.startsWith("HPE_")) return "does not speak HTTP. If that is its RTSP port, use the rtsp driver.";
  if (/CERT|SIGNATURE/.test(code)) {
    return `has a certificate that is not trusted (${code}). Name its CA in NODE_EXTRA_CA_CERTS, or set "verifyCertificate: false".`;
  }
  return `cannot be reached (${code || messageOf(error)}). Check its power and network.`;
}
