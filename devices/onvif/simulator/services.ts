// The simulated camera's web server: its device service, and how it checks a request's credentials.
import { createServer, type IncomingMessage } from "node:http";
import { formatEndpoint, listen } from "#lib/platform/listen";
import { createAuthenticator } from "../../common/simulator/network-camera.ts";
import { PtzHead } from "../../common/simulator/ptz-head.ts";
import { envelope, parseEnvelope, passwordDigest, SERVICES, type ServiceName } from "../soap.ts";
import { type XmlElement, XmlError } from "../xml.ts";
import { mediaOperations, type SimulatedProfile } from "./media.ts";
import { Fault, type Operations, tt } from "./operations.ts";
import { type PtzOptions, ptzConfiguration, ptzOperations } from "./ptz.ts";
import { Terminals } from "./terminals.ts";

const MAX_REQUEST_BYTES = 65_536;
const MAX_TOKEN_AGE_MS = 5000;
const MAX_REMEMBERED = 1000;

const PATHS: Record<ServiceName, string> = {
  device: "/onvif/device_service",
  media: "/onvif/media",
  media2: "/onvif/media2",
  ptz: "/onvif/ptz",
  events: "/onvif/events",
};

export type OnvifLogin = { username: string; password: string; scheme: "ws-security" | "digest" | "both" };

/** The camera reads these at each request, so a test may change them. */
export type Habits = {
  login?: OnvifLogin;
  /** How far its clock is ahead. */
  clockOffsetSeconds?: number;
  /** The host:port that it takes for its own, as behind NAT. */
  reportedAddress?: string;
  /** Operations that it answers with ActionNotSupported. */
  lacks?: string[];
};

export type ServicesOptions = Habits & {
  listen?: string;
  profiles: SimulatedProfile[];
  /** Both unless given. */
  media?: "1" | "2" | "both";
  /** A camera with no axes has no PTZ service. All three, and a home position, unless given. */
  ptz?: Partial<PtzOptions>;
  head?: PtzHead;
};

export type OnvifServices = {
  url: string;
  habits: Habits;
  head: PtzHead;
  terminals: Terminals;
  /** The latest requests that were let in. */
  requests: XmlElement[];
  stop(): Promise<void>;
};

export async function startOnvifServices(options: ServicesOptions): Promise<OnvifServices> {
  const { profiles, media = "both", head = new PtzHead({ degreesPerSecond: 80 }) } = options;
  const habits: Habits = { ...options };
  const stopping = new AbortController();
  const now = (): Date => new Date(Date.now() + 1000 * (habits.clockOffsetSeconds ?? 0));
  const terminals = new Terminals(now, stopping.signal);
  const ptz: PtzOptions = { axes: ["pan", "tilt", "zoom"], hasHome: true, ...options.ptz };
  const hasHead = ptz.axes.length > 0;
  const mediaServices = mediaOperations(profiles, hasHead ? ptzConfiguration(ptz) : undefined);
  const services = new Map<ServiceName, Operations>();
  services.set("device", { ...deviceOperations(services, now), ...terminals.relayOperations });
  if (media !== "2") services.set("media", mediaServices.media);
  if (media !== "1") services.set("media2", mediaServices.media2);
  if (hasHead) services.set("ptz", ptzOperations(head, ptz, profiles));
  services.set("events", terminals.eventOperations);
  const challengeFor = createLoginCheck(habits, now);
  const requests: XmlElement[] = [];

  async function answer(request: IncomingMessage): Promise<{ status: number; body?: string; challenge?: string }> {
    const url = new URL(request.url ?? "", "http://camera");
    const [, operations] = [...services].find(([name]) => PATHS[name] === url.pathname) ?? [];
    if (!operations || request.method !== "POST") return { status: 404 };
    const { header, content } = parseEnvelope(await readBody(request));
    const { name, namespace } = content;
    const challenge = name === "GetSystemDateAndTime" ? undefined : challengeFor(request, header);
    if (challenge) return { status: 401, challenge };
    if (requests.push(content) > MAX_REMEMBERED) requests.shift();
    const operation = Object.hasOwn(operations, name) && !habits.lacks?.includes(name) && operations[name];
    if (!operation) throw new Fault("Receiver", ["ActionNotSupported"], "Optional action not implemented.");
    const origin = `http://${habits.reportedAddress ?? formatEndpoint({ host: request.socket.localAddress ?? "", port: endpoint.port })}`;
    const xml = await operation(content, { origin, url });
    return { status: 200, body: `<${name}Response xmlns="${namespace}">${xml}</${name}Response>` };
  }

  const server = createServer(async (request, response) => {
    const { status, body, challenge } = await answer(request).catch((error: unknown) => {
      const fault = error instanceof Fault ? error : new Fault("Sender", ["WellFormed"], "The request is malformed.");
      return { status: fault.blame === "Sender" ? 400 : 500, body: fault.xml, challenge: undefined };
    });
    const headers = { "Content-Type": "application/soap+xml; charset=utf-8", Date: now().toUTCString() };
    response.writeHead(status, { ...headers, ...(challenge && { "WWW-Authenticate": challenge }) });
    response.end(body && envelope(body));
  });
  const endpoint = await listen(server, options.listen ?? "127.0.0.1:0", "--listen");

  async function stop(): Promise<void> {
    stopping.abort();
    server.close();
    server.closeAllConnections();
  }
  return { url: `http://${formatEndpoint(endpoint)}${PATHS.device}`, habits, head, terminals, requests, stop };
}

async function readBody(request: AsyncIterable<Buffer>): Promise<string> {
  let body = Buffer.alloc(0);
  for await (const chunk of request) {
    body = Buffer.concat([body, chunk]);
    if (body.length > MAX_REQUEST_BYTES) throw new XmlError("it is too long");
  }
  return body.toString();
}

/** The check gives the HTTP challenge for a request that lacks Digest, and throws for one that lacks a good token. */
function createLoginCheck(
  habits: Habits,
  now: () => Date,
): (request: IncomingMessage, header?: XmlElement) => string | undefined {
  const usedNonces: string[] = [];
  const digests = new WeakMap<OnvifLogin, ReturnType<typeof createAuthenticator>>();
  return (request, header) => {
    const { login } = habits;
    if (!login) return undefined;
    const digest = digests.get(login) ?? createAuthenticator({ ...login, scheme: "digest" });
    digests.set(login, digest);
    const challenge = login.scheme === "ws-security" ? undefined : digest(request);
    if (challenge || login.scheme === "digest") return challenge;

    const field = (name: string): string => header?.textAt("Security", "UsernameToken", name) ?? "";
    const [nonce, created] = [field("Nonce"), field("Created")];
    const isFresh = Math.abs(Date.parse(created) - now().getTime()) <= MAX_TOKEN_AGE_MS && !usedNonces.includes(nonce);
    const isSigned = field("Password") === passwordDigest(Buffer.from(nonce, "base64"), created, login.password);
    if (!isFresh || !isSigned || field("Username") !== login.username)
      throw new Fault("Sender", ["NotAuthorized"], "Sender not authorized.");
    if (usedNonces.push(nonce) > MAX_REMEMBERED) usedNonces.shift();
    return undefined;
  };
}

function deviceOperations(services: Map<ServiceName, unknown>, now: () => Date): Operations {
  return {
    GetSystemDateAndTime() {
      const [Year = 0, Month = 0, Day = 0, Hour = 0, Minute = 0, Second = 0] = now()
        .toISOString()
        .split(/\D/)
        .map(Number);
      const utc = tt({ Time: tt({ Hour, Minute, Second }), Date: tt({ Year, Month, Day }) });
      return `<SystemDateAndTime>${tt({ DateTimeType: "Manual", DaylightSavings: false, UTCDateTime: utc })}</SystemDateAndTime>`;
    },
    GetDeviceInformation: () =>
      Object.entries({ Manufacturer: "Vigia", Model: "Simulator", FirmwareVersion: 1, SerialNumber: 1, HardwareId: 1 })
        .map(([name, value]) => `<${name}>${value}</${name}>`)
        .join(""),
    GetServices: (_, { origin }) =>
      [...services.keys()]
        .map((name) => {
          const address = `<Namespace>${SERVICES[name]}</Namespace><XAddr>${origin}${PATHS[name]}</XAddr>`;
          return `<Service>${address}<Version>${tt({ Major: 2, Minor: 60 })}</Version></Service>`;
        })
        .join(""),
    GetCapabilities(_, { origin }) {
      const categories = { Device: "device", Events: "events", Media: "media", PTZ: "ptz" } as const;
      const present = Object.entries(categories).filter(([, name]) => services.has(name));
      return `<Capabilities>${present.map(([category, name]) => tt({ [category]: tt({ XAddr: origin + PATHS[name] }) })).join("")}</Capabilities>`;
    },
  };
}
