// What the parts of the simulated camera share: an operation's handler, and the fault that it may throw.
import type { XmlElement } from "../xml.ts";

/** Returns the XML inside the response's element, whose namespace is the default one. */
export type Operation = (request: XmlElement, context: { origin: string; url: URL }) => string | Promise<string>;

export type Operations = Record<string, Operation>;

/** A fault of ONVIF's own, such as `new Fault("Sender", ["InvalidArgVal", "NoProfile"], "…")`. */
export class Fault extends Error {
  readonly blame: "Sender" | "Receiver";
  readonly #subcodes: string[];

  constructor(blame: Fault["blame"], subcodes: string[], reason: string) {
    super(reason);
    this.blame = blame;
    this.#subcodes = subcodes;
  }

  get xml(): string {
    const subcodes = this.#subcodes.reduceRight(
      (inner, code) => `<s:Subcode><s:Value>ter:${code}</s:Value>${inner}</s:Subcode>`,
      "",
    );
    const code = `<s:Code><s:Value>s:${this.blame}</s:Value>${subcodes}</s:Code>`;
    const reason = `<s:Reason><s:Text xml:lang="en">${this.message}</s:Text></s:Reason>`;
    return `<s:Fault xmlns:ter="http://www.onvif.org/ver10/error">${code}${reason}</s:Fault>`;
  }
}

/** Elements of ONVIF's common schema, in the order given. */
export const tt = (fields: Record<string, string | number | boolean>): string =>
  Object.entries(fields)
    .map(([name, value]) => `<tt:${name}>${value}</tt:${name}>`)
    .join("");

/** Reads an xs:duration of up to hours, such as PT1M30S. */
export function durationMs(text: string): number | undefined {
  const [whole, hours = 0, minutes = 0, seconds = 0] = /^PT(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?$/.exec(text) ?? [];
  return whole ? 1000 * (3600 * Number(hours) + 60 * Number(minutes) + Number(seconds)) : undefined;
}
