import { randomUUID } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { listenError } from "#lib/platform/listen";
import type { Stop } from "#lib/platform/stop";
import { DISCOVERY, localAddresses } from "../discovery.ts";
import { envelope, parseEnvelope } from "../soap.ts";
import { escapeXml } from "../xml.ts";

const SCOPES = ["type/video_encoder", "Profile/Streaming", "name/Simulated%20camera", "hardware/Vigia"];

export function probeMatches(id: string, url: string, relatesTo: string): string {
  const { namespace, addressing } = DISCOVERY;
  const fields = {
    MessageID: `urn:uuid:${randomUUID()}`,
    RelatesTo: escapeXml(relatesTo),
    To: `${addressing}/role/anonymous`,
    Action: `${namespace}/ProbeMatches`,
  };
  const header = Object.entries(fields).map(
    ([name, value]) => `<a:${name} xmlns:a="${addressing}">${value}</a:${name}>`,
  );
  const match = [
    `<a:EndpointReference xmlns:a="${addressing}"><a:Address>${id}</a:Address></a:EndpointReference>`,
    '<d:Types xmlns:dn="http://www.onvif.org/ver10/network/wsdl">dn:NetworkVideoTransmitter</d:Types>',
    `<d:Scopes>${SCOPES.map((scope) => `onvif://www.onvif.org/${scope}`).join(" ")}</d:Scopes>`,
    `<d:XAddrs>${url}</d:XAddrs><d:MetadataVersion>1</d:MetadataVersion>`,
  ];
  return envelope(
    `<d:ProbeMatches xmlns:d="${namespace}"><d:ProbeMatch>${match.join("")}</d:ProbeMatch></d:ProbeMatches>`,
    header.join(""),
  );
}

/** Answers WS-Discovery's Probes, on the interface that the camera listens on and no other. */
export async function answerProbes(url: string): Promise<Stop> {
  const { hostname } = new URL(url);
  const id = `urn:uuid:${randomUUID()}`;
  const [listener, sender] = [createSocket({ type: "udp4", reuseAddr: true }), createSocket("udp4")];
  const stop = (): void => {
    for (const socket of [listener, sender]) socket.close();
  };
  listener.on("message", (datagram, { address, port }) => {
    try {
      const { header, content } = parseEnvelope(datagram.toString());
      if (content.name !== "Probe" || !/^$|NetworkVideoTransmitter|Device/.test(content.textAt("Types"))) return;
      sender.send(probeMatches(id, url, header?.textAt("MessageID") ?? ""), port, address, () => undefined);
    } catch {
      // Whatever else is sent to this port is not for a camera.
    }
  });
  try {
    await Promise.all([
      once(listener.bind(DISCOVERY.port, DISCOVERY.group), "listening"),
      once(sender.bind(0, hostname), "listening"),
    ]);
    for (const address of hostname === "0.0.0.0" ? localAddresses() : [hostname])
      listener.addMembership(DISCOVERY.group, address);
  } catch (error) {
    stop();
    throw listenError(error, `UDP port ${DISCOVERY.port} for discovery`, "--listen, or give --no-discovery");
  }
  return stop;
}
