import { monotonicMs } from "#lib/platform/time";
import { parseChallenges, type RequestSigner, signersFor } from "../common/authentication.ts";
import { type Credentials, splitCredentials } from "../common/credentials.ts";
import { CameraError } from "../mjpeg/faults.ts";
import type { OnvifAccess } from "./config.ts";
import { type HttpReply, post } from "./http.ts";
import {
  envelope,
  parseEnvelope,
  SERVICES,
  type ServiceName,
  type SoapFault,
  type SoapMessage,
  usernameToken,
} from "./soap.ts";
import { type XmlElement, XmlError } from "./xml.ts";

const DEVICE_SERVICE_PATH = "/onvif/device_service";
const DEFAULT_USERNAME = "admin";
const TIMEOUT_MS = 8000;
/** A camera's clock is read in whole seconds. */
const CLOCK_STEP_MS = 2000;
const AUTHENTICATION_FAULT = /not ?authori[sz]ed|unauthori[sz]ed|FailedAuthentication|InvalidSecurity|MessageExpired/i;

/** The camera understood a request, and would not carry it out. */
export class RefusalError extends CameraError {}

/** The camera would not let this account in. Many lock it after a few such attempts. */
export class LoginError extends CameraError {}

export type SoapRequest = {
  url: URL;
  namespace: string;
  operation: string;
  /** The XML inside the operation's element. */
  content?: string;
  /** Where it is not the namespace and the operation. */
  action?: string;
  header?: string;
  timeoutMs?: number;
};

type Reply = HttpReply & { message?: SoapMessage; flaw?: string };

/** Calls one camera's ONVIF services: finds their addresses, follows its clock, and signs in as it wants. */
export class OnvifClient {
  /** The device service's. */
  readonly url: URL;
  readonly credentials: Credentials | undefined;
  readonly #verifyCertificate: boolean;
  readonly #signal: AbortSignal;
  readonly #services = new Map<ServiceName, URL>();
  /** The port on which the camera believes that it is reached. */
  #ownPort: string | undefined;
  /** The camera's clock less the monotonic one, so that a step of this machine's clock changes nothing. */
  #clockOffsetMs = Date.now() - monotonicMs();
  #login: { sendsToken: boolean; sign?: RequestSigner } = { sendsToken: true };

  constructor(access: OnvifAccess, signal: AbortSignal) {
    const { url, credentials } = splitCredentials(access);
    if (url.pathname === "/") url.pathname = DEVICE_SERVICE_PATH;
    this.url = url;
    this.credentials = credentials && { ...credentials, username: credentials.username || DEFAULT_USERNAME };
    this.#verifyCertificate = access.verifyCertificate;
    this.#signal = signal;
  }

  get host(): string {
    return this.url.host;
  }

  /** Call it before anything else, and again after a fault. */
  async connect(): Promise<void> {
    await this.#readClock();
    const reported = await this.#reportedServices();
    const own = reported.get("device") ?? "";
    this.#ownPort = URL.canParse(own) ? new URL(own).port : undefined;
    this.#services.clear();
    for (const [name, address] of reported) if (address) this.#services.set(name, this.reachable(address));
  }

  has(service: ServiceName): boolean {
    return this.#services.has(service);
  }

  /**
   * A camera behind NAT reports addresses of its own network. So only the path is taken from it, and the port of a
   * service that plainly has one of its own. That also keeps the password from going to any other host.
   */
  reachable(address: string): URL {
    const reported = URL.canParse(address, this.url.href) ? new URL(address, this.url) : this.url;
    const url = new URL(this.url);
    [url.pathname, url.search] = [reported.pathname, reported.search];
    const isSameServer = reported.hostname === url.hostname && reported.protocol === url.protocol;
    if (isSameServer && reported.port !== (this.#ownPort ?? url.port)) url.port = reported.port;
    return url;
  }

  call(service: ServiceName, operation: string, content?: string): Promise<XmlElement> {
    const url = (service !== "device" && this.#services.get(service)) || this.url;
    return this.send({ url, namespace: SERVICES[service], operation, content });
  }

  /** Resolves to the response's element. */
  async send(request: SoapRequest): Promise<XmlElement> {
    const tried = new Set<string>();
    let reply = await this.#post(request);
    while (wantsLogin(reply) && (await this.#changeLogin(reply, tried))) reply = await this.#post(request);
    if (wantsLogin(reply)) throw this.#loginError(request.operation);
    const { message, status } = reply;
    if (message?.fault) throw new RefusalError(this.host, describeFault(request.operation, message.fault));
    if (message && status < 300) return message.content;
    const advice = "Check that ONVIF is turned on in the camera, and that the URL has its ONVIF port and path.";
    if (status < 300) throw new CameraError(this.host, `sent a reply that is not ONVIF: ${reply.flaw}. ${advice}`);
    throw new RefusalError(this.host, `answered ${request.operation} with HTTP ${status}. ${advice}`);
  }

  async #post(request: SoapRequest, { isSigned = true } = {}): Promise<Reply> {
    const { url, namespace, operation, content = "", header = "", timeoutMs = TIMEOUT_MS } = request;
    const { action = `${namespace}/${operation}` } = request;
    const { sendsToken, sign } = isSigned ? this.#login : { sendsToken: false, sign: undefined };
    const token =
      sendsToken && this.credentials && usernameToken(this.credentials, monotonicMs() + this.#clockOffsetMs);
    const body = envelope(`<${operation} xmlns="${namespace}">${content}</${operation}>`, header + (token || ""));
    const headers = {
      "Content-Type": `application/soap+xml; charset=utf-8; action="${action}"`,
      ...(sign && { Authorization: sign(url.pathname + url.search, "POST") }),
    };
    const options = { headers, timeoutMs, verifyCertificate: this.#verifyCertificate, signal: this.#signal };
    const reply = await post(url, body, options);
    try {
      return { ...reply, message: parseEnvelope(reply.text) };
    } catch (error) {
      if (!(error instanceof XmlError)) throw error;
      return { ...reply, flaw: error.message };
    }
  }

  /** Picks a way of signing in that this request has not tried, and returns whether there is one. */
  async #changeLogin({ headers }: Reply, tried: Set<string>): Promise<boolean> {
    if (!this.credentials) return false;
    const isNew = (way: string): boolean => !tried.has(way) && Boolean(tried.add(way));
    const { sendsToken, sign } = this.#login;
    const challenges = parseChallenges(headers["www-authenticate"] ?? "");
    const signers = challenges.length > 0 ? signersFor(challenges, this.credentials) : [];
    const next = signers.find((_, index) => isNew(`challenge ${index}`));
    if (next) {
      // The specification wants one kind of credentials in a request. A camera that wants both gets them below.
      this.#login = { sendsToken: sendsToken && sign !== undefined, sign: next };
      return true;
    }
    if (sendsToken && isNew("clock")) {
      const beforeMs = this.#clockOffsetMs;
      await this.#readClock();
      if (Math.abs(this.#clockOffsetMs - beforeMs) > CLOCK_STEP_MS) return true;
    }
    if (!isNew("token")) {
      this.#login = { sendsToken: true };
      return false;
    }
    this.#login = { sendsToken: !sendsToken, sign: signers[0] ?? sign };
    return true;
  }

  #loginError(operation: string): LoginError {
    if (!this.credentials) return new LoginError(this.host, 'wants a password. Set "username" and "password".');
    const advice = "Check them, and the account's rights. Many cameras keep ONVIF accounts apart from their others.";
    return new LoginError(this.host, `refused the user name or password for ${operation}. ${advice}`);
  }

  /** The specification lets anyone ask. Of a camera that does not, the time is taken from its HTTP reply. */
  async #readClock(): Promise<void> {
    const request = { url: this.url, namespace: SERVICES.device, operation: "GetSystemDateAndTime" };
    const { message, headers } = await this.#post(request, { isSigned: false });
    const times = [utcOf(message?.content), Date.parse(headers.date ?? ""), Date.now()];
    this.#clockOffsetMs = (times.find((ms) => ms >= 0 && ms < Date.UTC(9999)) ?? 0) - monotonicMs();
  }

  /** Cameras from before ONVIF 2.0 have only GetCapabilities. */
  async #reportedServices(): Promise<Map<ServiceName, string>> {
    const reply = await unlessRefused(
      this.call("device", "GetServices", "<IncludeCapability>false</IncludeCapability>"),
    );
    const listed = new Map(reply?.all("Service").map((each) => [each.textAt("Namespace"), each.textAt("XAddr")]));
    if (listed.has(SERVICES.media) || listed.has(SERVICES.media2))
      return new Map(Object.entries(SERVICES).map(([name, uri]) => [name as ServiceName, listed.get(uri) ?? ""]));
    const capabilities = await this.call("device", "GetCapabilities", "<Category>All</Category>");
    const addressOf = (category: string): string => capabilities.textAt("Capabilities", category, "XAddr");
    return new Map([
      ["device", addressOf("Device")],
      ["media", addressOf("Media")],
      ["ptz", addressOf("PTZ")],
      ["events", addressOf("Events")],
    ]);
  }
}

/** For an operation that a camera need not have. */
export async function unlessRefused<T>(calling: Promise<T>): Promise<T | undefined> {
  try {
    return await calling;
  } catch (error) {
    if (error instanceof RefusalError) return undefined;
    throw error;
  }
}

function wantsLogin({ status, message }: Reply): boolean {
  const { codes = [], reason = "" } = message?.fault ?? {};
  return status === 401 || status === 403 || AUTHENTICATION_FAULT.test([...codes, reason].join(" "));
}

function describeFault(operation: string, { codes, reason }: SoapFault): string {
  const cause = [codes.at(-1), reason].filter(Boolean).join(": ") || "no reason given";
  return `refused ${operation} (${cause}). Check its ONVIF settings, or restart it.`;
}

/** NaN if the reply has no time. */
function utcOf(reply: XmlElement | undefined): number {
  const utc = reply?.find("SystemDateAndTime", "UTCDateTime");
  const field = (...path: string[]): number => Number.parseInt(utc?.textAt(...path) ?? "", 10);
  const day = Date.UTC(field("Date", "Year"), field("Date", "Month") - 1, field("Date", "Day"));
  return day + 1000 * (3600 * field("Time", "Hour") + 60 * field("Time", "Minute") + field("Time", "Second"));
}
