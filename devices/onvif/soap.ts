// SOAP 1.2 envelopes and faults, and the WS-Security UsernameToken, as the ONVIF Core Specification uses them.
import { createHash, randomBytes } from "node:crypto";
import type { Credentials } from "../common/credentials.ts";
import { escapeXml, parseXml, printable, type XmlElement, XmlError } from "./xml.ts";

/** The namespace of each ONVIF service that Vigia uses. */
export const SERVICES = {
  device: "http://www.onvif.org/ver10/device/wsdl",
  media: "http://www.onvif.org/ver10/media/wsdl",
  media2: "http://www.onvif.org/ver20/media/wsdl",
  ptz: "http://www.onvif.org/ver20/ptz/wsdl",
  events: "http://www.onvif.org/ver10/events/wsdl",
} as const;

export type ServiceName = keyof typeof SERVICES;

export const NOTIFICATION = "http://docs.oasis-open.org/wsn/b-2";
export const ADDRESSING = "http://www.w3.org/2005/08/addressing";
const WSS = "http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss";

/** The prefix `tt`, for ONVIF's common schema, may be used in both parts. */
export function envelope(body: string, header = ""): string {
  const namespaces = 'xmlns:s="http://www.w3.org/2003/05/soap-envelope" xmlns:tt="http://www.onvif.org/ver10/schema"';
  const parts = `${header && `<s:Header>${header}</s:Header>`}<s:Body>${body}</s:Body>`;
  return `<?xml version="1.0" encoding="UTF-8"?><s:Envelope ${namespaces}>${parts}</s:Envelope>`;
}

export function passwordDigest(nonce: Uint8Array, created: string, password: string): string {
  return createHash("sha1").update(nonce).update(created).update(password).digest("base64");
}

/** `atMs` must be by the camera's clock, which refuses a token that is more than a few seconds out. */
export function usernameToken({ username, password }: Credentials, atMs: number): string {
  const [nonce, created] = [randomBytes(16), new Date(atMs).toISOString()];
  return [
    `<wsse:Security xmlns:wsse="${WSS}-wssecurity-secext-1.0.xsd" xmlns:wsu="${WSS}-wssecurity-utility-1.0.xsd">`,
    `<wsse:UsernameToken><wsse:Username>${escapeXml(username)}</wsse:Username>`,
    `<wsse:Password Type="${WSS}-username-token-profile-1.0#PasswordDigest">`,
    `${passwordDigest(nonce, created, password)}</wsse:Password>`,
    `<wsse:Nonce EncodingType="${WSS}-soap-message-security-1.0#Base64Binary">${nonce.toString("base64")}</wsse:Nonce>`,
    `<wsu:Created>${created}</wsu:Created></wsse:UsernameToken></wsse:Security>`,
  ].join("");
}

/** `codes` run from the general to the specific, without their prefixes: Sender, InvalidArgVal, NoProfile. */
export type SoapFault = { codes: string[]; reason: string };

export type SoapMessage = { header: XmlElement | undefined; content: XmlElement; fault?: SoapFault };

/** Throws an XmlError for anything that is not an envelope. An empty body is its own content. */
export function parseEnvelope(text: string): SoapMessage {
  const root = parseXml(text);
  const body = root.name === "Envelope" ? root.find("Body") : undefined;
  if (!body) throw new XmlError("it is not a SOAP envelope");
  const [header, content] = [root.find("Header"), body.children[0] ?? body];
  return content.name === "Fault" ? { header, content, fault: faultOf(content) } : { header, content };
}

/** Some cameras answer with the fields of SOAP 1.1. */
function faultOf(fault: XmlElement): SoapFault {
  const codes = [fault.textAt("faultcode")];
  for (let code = fault.find("Code"); code; code = code.find("Subcode")) codes.push(code.textAt("Value"));
  return {
    codes: codes.filter(Boolean).map((code) => printable(code.slice(code.lastIndexOf(":") + 1))),
    reason: printable(fault.textAt("Reason", "Text") || fault.textAt("faultstring")),
  };
}
