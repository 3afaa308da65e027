// Why a request brought no picture. Messages name only the host: some cameras take their password in the path.
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { ConnectionError } from "./connection.ts";
import { MAX_HEAD_BYTES, NotHttpError } from "./response-parser.ts";

export class CameraError extends UserError {
  /** The next request may well succeed, with nothing changed. */
  readonly isTransient: boolean;

  constructor(host: string, what: string, { isTransient = false } = {}) {
    super(`The camera at ${host} ${what}`, "unavailable");
    this.isTransient = isTransient;
  }
}

export function statusError(host: string, status: number, hasCredentials: boolean): CameraError {
  const permanent = (what: string): CameraError => new CameraError(host, what);
  const transient = (what: string): CameraError => new CameraError(host, what, { isTransient: true });
  if (status === 401 && hasCredentials) return permanent("refused the user name or password (HTTP 401). Check them.");
  if (status === 401) return permanent('wants a user name and password (HTTP 401). Set "username" and "password".');
  if (status === 403) {
    const account = hasCredentials ? "the account is locked or may not view" : 'it needs "username" and "password"';
    return permanent(`forbids access (HTTP 403). See whether ${account}, or whether it filters addresses.`);
  }
  if (status === 404) return transient("has nothing at that path (HTTP 404). Look up its MJPEG or snapshot URL.");
  if (status === 429) return transient('answered HTTP 429: too many requests. Lower "fps", or raise its limit.');
  if (status === 503) return transient("answered HTTP 503: it is busy. Check how many watch it.");
  if (status >= 500) return transient(`answered HTTP ${status}: an error of its own. Restart it, and check the URL.`);
  return transient(`answered HTTP ${status}. Check the URL.`);
}

const CONNECTION_FAULTS: Record<ConnectionError["kind"], string> = {
  unreachable: "cannot be reached (no answer). Check its power and network.",
  "timed-out": "takes the connection, but does not answer in time. Check how many watch it, or restart it.",
  unanswered: "closed the connection without answering. Check how many watch it, and whether it wants https://.",
  broken: "broke off the connection. Check its power and network.",
};

const PROTOCOL_FAULTS: Record<NotHttpError["kind"], string> = {
  rtsp: "does not speak HTTP on that port, but RTSP. Use the rtsp driver.",
  other: "does not speak HTTP. If that is its RTSP port, use the rtsp driver.",
  "long-head": `sent more than ${MAX_HEAD_BYTES / 1024} kB with neither an HTTP head nor a JPEG. Check the URL.`,
};

export function connectionError(host: string, error: unknown): UserError {
  if (error instanceof UserError) return error;
  if (error instanceof NotHttpError) return new CameraError(host, PROTOCOL_FAULTS[error.kind], { isTransient: true });
  if (error instanceof ConnectionError) {
    return new CameraError(host, CONNECTION_FAULTS[error.kind], { isTransient: true });
  }
  const code = systemCodeOf(error) ?? "";
  const tlsFault = whyTlsFailed(code);
  return new CameraError(host, tlsFault ?? whyUnreachable(code, error), { isTransient: !tlsFault });
}

function whyTlsFailed(code: string): string | undefined {
  const orUnverified = 'or set "verifyCertificate: false".';
  if (code === "EPROTO" || code.startsWith("ERR_SSL")) return "does not speak TLS as Node.js does. Try http://.";
  if (code === "CERT_HAS_EXPIRED" || code === "CERT_NOT_YET_VALID") {
    return `has a certificate that is out of date (${code}). Check this machine's clock, renew it, ${orUnverified}`;
  }
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID") {
    return `has a certificate for another name. Put that name in the URL, ${orUnverified}`;
  }
  if (!/CERT|SIGNATURE/.test(code)) return undefined;
  return `has a certificate that is not trusted (${code}). Name its CA in NODE_EXTRA_CA_CERTS, ${orUnverified}`;
}

function whyUnreachable(code: string, error: unknown): string {
  if (code === "ECONNREFUSED") return "refused the connection. Check the port, and that it has started.";
  if (code === "ECONNRESET" || code === "EPIPE") return CONNECTION_FAULTS.unanswered;
  if (code === "ENOTFOUND" || code === "EAI_AGAIN") return "has a name that does not resolve. Check it, and DNS.";
  return `cannot be reached (${code || messageOf(error)}). Check its power and network.`;
}
