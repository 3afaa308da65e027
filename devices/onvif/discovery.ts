// WS-Discovery (April 2005), by which ONVIF devices answer a multicast Probe with their addresses.
import { randomUUID } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { networkInterfaces } from "node:os";
import { unescape as percentDecode } from "node:querystring";
import { messageOf } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { envelope, parseEnvelope } from "./soap.ts";
import { printable, XmlError } from "./xml.ts";

export const DISCOVERY = {
  group: "239.255.255.250",
  port: 3702,
  namespace: "http://schemas.xmlsoap.org/ws/2005/04/discovery",
  addressing: "http://schemas.xmlsoap.org/ws/2004/08/addressing",
};

/** UDP may lose a Probe, so the specification has it repeated. */
const PROBES = 3;
const PROBE_INTERVAL_MS = 250;
const MAX_CAMERAS = 1024;

/** `id` is the camera's own, and the same on each of its addresses. */
export type DiscoveredCamera = { id: string; url: string; name: string; hardware: string };

export function probe(messageId: string): string {
  const { namespace, addressing } = DISCOVERY;
  const fields = {
    MessageID: messageId,
    To: "urn:schemas-xmlsoap-org:ws:2005:04:discovery",
    Action: `${namespace}/Probe`,
  };
  const header = Object.entries(fields).map(
    ([name, value]) => `<a:${name} xmlns:a="${addressing}">${value}</a:${name}>`,
  );
  const types = '<d:Types xmlns:dn="http://www.onvif.org/ver10/network/wsdl">dn:NetworkVideoTransmitter</d:Types>';
  return envelope(`<d:Probe xmlns:d="${namespace}">${types}</d:Probe>`, header.join(""));
}

/** The cameras in a datagram from `sender`. Anything else gives none: printers and PCs answer on this port too. */
export function parseProbeMatches(text: string, sender: string): DiscoveredCamera[] {
  try {
    return parseEnvelope(text)
      .content.all("ProbeMatch")
      .flatMap((match) => {
        const scopes = match.textAt("Scopes").split(/\s+/);
        const isOnvif =
          /NetworkVideoTransmitter/.test(match.textAt("Types")) || scopes.some((each) => each.startsWith("onvif:"));
        const url = addressAmong(match.textAt("XAddrs").split(/\s+/), sender);
        if (!isOnvif || !url) return [];
        const scope = (kind: string): string => {
          const prefix = `onvif://www.onvif.org/${kind}/`;
          return printable(percentDecode(scopes.find((each) => each.startsWith(prefix))?.slice(prefix.length) ?? ""));
        };
        return {
          id: match.textAt("EndpointReference", "Address"),
          url,
          name: scope("name"),
          hardware: scope("hardware"),
        };
      });
  } catch (error) {
    if (error instanceof XmlError) return [];
    throw error;
  }
}

/** A camera may list IPv6, link-local and outdated addresses. The one that it answered from is known to work. */
function addressAmong(addresses: string[], sender: string): string | undefined {
  const urls = addresses.filter((each) => /^https?:/i.test(each) && URL.canParse(each)).map((each) => new URL(each));
  const url = urls.find(({ hostname }) => hostname === sender) ?? urls[0];
  return url && `${url.protocol}//${sender}${url.port && `:${url.port}`}${url.pathname}`;
}

/** This machine's IPv4 addresses. */
export const localAddresses = (): string[] =>
  Object.values(networkInterfaces()).flatMap((all = []) =>
    all.filter(({ family }) => family === "IPv4").map(({ address }) => address),
  );

/** Probes the network of each local address, and listens for this long. */
export async function discover(
  addresses: string[],
  waitMs: number,
  note: (text: string) => void,
): Promise<DiscoveredCamera[]> {
  const found = new Map<string, DiscoveredCamera>();
  async function ask(address: string): Promise<void> {
    const socket = createSocket("udp4").on("message", (datagram, sender) => {
      for (const camera of parseProbeMatches(datagram.toString(), sender.address))
        if (found.size < MAX_CAMERAS) found.set(camera.url, camera);
    });
    socket.on("error", () => undefined);
    try {
      await once(socket.bind(0, address), "listening");
      socket.setMulticastInterface(address);
      const message = probe(`urn:uuid:${randomUUID()}`);
      for (let sent = 0; sent < PROBES; sent++) {
        await new Promise<void>((resolve, reject) =>
          socket.send(message, DISCOVERY.port, DISCOVERY.group, (error) => (error ? reject(error) : resolve())),
        );
        await pause(PROBE_INTERVAL_MS);
      }
      await pause(Math.max(0, waitMs - PROBES * PROBE_INTERVAL_MS));
    } catch (error) {
      note(`Cannot ask from ${address}: ${messageOf(error)}`);
    } finally {
      socket.close();
    }
  }
  await Promise.all(addresses.map(ask));
  return [...found.values()].sort((a, b) => a.url.localeCompare(b.url, "en", { numeric: true }));
}
