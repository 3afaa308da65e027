import type { Logger } from "pino";
import { monotonicMs } from "#lib/platform/time";

const THROTTLE_MS = 10 * 60_000;
const MAX_KINDS = 1000;

const ADVICE: [RegExp, string][] = [
  [
    /certificate is valid for|any IP SANs/,
    "Add the address that this site dials to centre.publicLeaves at the centre.",
  ],
  [
    /unknown authority/,
    "Another centre answers there, or its fleet secret has changed. Check uplink.url, or enrol the site again.",
  ],
  [
    /Leafnode Error.*(Authoriz|Authenticat|maximum account)/i,
    "The centre refuses this site. If it was revoked, enrol it again.",
  ],
  [/Error trying to connect as leafnode/, "Check site.uplink.url and the link. The site keeps watching meanwhile."],
];

/** Relays nats-server's warnings, throttled by kind: a site that is cut off would repeat one every two seconds. */
export function relayLog(log: Logger): (line: string) => void {
  const loggedAtMs = new Map<string, number>();
  return (line) => {
    if (/\[INF\]|Plaintext passwords|not advertised/.test(line)) return;
    const text = line.replace(/^.*?\[[A-Z]{3}\] /, "");
    const kind = text.replace(/\d+/g, "");
    if (monotonicMs() - (loggedAtMs.get(kind) ?? Number.NEGATIVE_INFINITY) < THROTTLE_MS) return;
    if (loggedAtMs.size >= MAX_KINDS) loggedAtMs.clear();
    loggedAtMs.set(kind, monotonicMs());
    const advice = ADVICE.find(([pattern]) => pattern.test(text))?.[1];
    log.warn(`nats-server: ${text}${advice ? `. ${advice}` : ""}`);
  };
}
