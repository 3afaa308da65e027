import { monotonicMs } from "#lib/platform/time";
import { describeChallenges, parseChallenges, type RequestSigner, signersFor } from "../common/authentication.ts";
import { type Credentials, splitCredentials } from "../common/credentials.ts";
import type { MjpegConfig } from "./config.ts";
import { type BodyReader, ConnectionError, HttpConnection } from "./connection.ts";
import { CameraError, connectionError, statusError } from "./faults.ts";
import type { ResponseHead } from "./response-parser.ts";

const MAX_REQUESTS = 12;
const MAX_COOKIES = 16;
const REDIRECTS = [300, 301, 302, 303, 307, 308];
/**
 * An adaptive timeout: a request is abandoned after a few times the usual response time, so a hang costs few pictures.
 */
const TIMEOUT = { firstMs: 3000, minMs: 400, factor: 3 };

const isSuccess = ({ status }: ResponseHead): boolean => status < 300;

/** Asks one camera for its stream or picture: keeps the connection, signs in, and follows redirects on its host. */
export class CameraClient {
  /** All that a message may say of the address: some cameras take their password in the path. */
  readonly host: string;
  readonly #url: URL;
  readonly #credentials: Credentials | undefined;
  readonly #connection: HttpConnection;
  /** Some cameras tie a Digest nonce or a redirect to a session cookie. */
  readonly #cookies = new Map<string, string>();
  #sign: RequestSigner | undefined;
  /** Which of the camera's challenges is answered. Some offer one that they cannot check. */
  #challengeIndex = 0;
  #timeoutMs = TIMEOUT.firstMs;
  #timeoutsInARow = 0;

  /** Lets go of the camera when the signal aborts. */
  constructor(config: MjpegConfig, signal: AbortSignal) {
    ({ url: this.#url, credentials: this.#credentials } = splitCredentials(config));
    this.host = this.#url.host;
    this.#connection = new HttpConnection(config.verifyCertificate, signal);
  }

  /** Hands the body to the reader, and resolves when it has ended. */
  async read(reader: BodyReader): Promise<ResponseHead> {
    let url = this.#url;
    let refusals = 0;
    for (let requests = 0; requests < MAX_REQUESTS; requests++) {
      const head = await this.#get(url, reader);
      if (isSuccess(head)) return head;
      const { status, headers } = head;
      const location = headers.get("location")?.[0];
      if (REDIRECTS.includes(status) && location) {
        url = this.#redirected(url, location);
        refusals = 0;
      } else if (!this.#answerChallenge(head, refusals++)) {
        throw statusError(this.host, status, this.#credentials !== undefined);
      }
    }
    throw new CameraError(this.host, "redirects in a circle. Check the URL.");
  }

  async #get(url: URL, reader: BodyReader): Promise<ResponseHead> {
    const headers = {
      ...(this.#sign && { Authorization: this.#sign(url.pathname + url.search) }),
      ...(this.#cookies.size > 0 && { Cookie: [...this.#cookies.values()].join("; ") }),
    };
    const askedAtMs = monotonicMs();
    let waitedMs = 0;
    const readerFor = (head: ResponseHead): BodyReader | undefined => {
      waitedMs = monotonicMs() - askedAtMs;
      this.#keepCookies(head);
      return isSuccess(head) ? reader : undefined;
    };
    try {
      const timeoutMs = this.#timeoutMs * TIMEOUT.factor ** this.#timeoutsInARow;
      const head = await this.#connection.get({ url, headers, timeoutMs, readerFor });
      if (reader.pictures > 0) {
        // A camera may send the head at once, and only then take the picture.
        const tookMs = head.isMultipart ? waitedMs : monotonicMs() - askedAtMs;
        this.#timeoutMs = Math.round(
          Math.max(TIMEOUT.minMs, TIMEOUT.factor * tookMs, this.#timeoutMs / TIMEOUT.factor),
        );
        this.#timeoutsInARow = 0;
      }
      return head;
    } catch (error) {
      const isTimeout = error instanceof ConnectionError && ["timed-out", "unreachable"].includes(error.kind);
      if (isTimeout) this.#timeoutsInARow++;
      throw connectionError(this.host, error);
    }
  }

  #keepCookies({ headers }: ResponseHead): void {
    for (const header of headers.get("set-cookie") ?? []) {
      const [pair, name] = /^([^=;]{1,100})=[^;]{0,4000}/.exec(header) ?? [];
      if (pair && name && (this.#cookies.has(name) || this.#cookies.size < MAX_COOKIES)) this.#cookies.set(name, pair);
    }
  }

  /** Returns whether there is a way of signing in that is still worth a try. */
  #answerChallenge({ status, headers }: ResponseHead, earlierRefusals: number): boolean {
    if (!this.#credentials || (status !== 401 && status !== 403)) return false;
    const challenges = (headers.get("www-authenticate") ?? []).flatMap(parseChallenges);
    // Having seen Digest, do not fall back to Basic merely because a refusal came with no challenge.
    if (this.#sign && challenges.length === 0) return false;
    const signers = signersFor(challenges, this.#credentials);
    if (signers.length === 0) {
      const what = `wants a way of signing in that Vigia lacks (${describeChallenges(challenges)}).`;
      throw new CameraError(this.host, `${what} Set it to Basic, or to Digest with MD5 or SHA-256.`);
    }
    // A stale nonce says that the password was right.
    const isStale = challenges.some(({ parameters }) => parameters.get("stale")?.toLowerCase() === "true");
    if (earlierRefusals >= signers.length + (isStale ? 2 : 0)) return false;
    if (earlierRefusals > 0 && !isStale) this.#challengeIndex++;
    this.#sign = signers[this.#challengeIndex % signers.length];
    return true;
  }

  #redirected(from: URL, location: string): URL {
    const to = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
    if (to?.hostname === from.hostname && [from.protocol, "https:"].includes(to.protocol)) return to;
    const where = to?.host ? `${to.protocol}//${to.host}` : "nowhere";
    throw new CameraError(this.host, `redirects to ${where}. If that is the camera, put its address in the URL.`);
  }
}
