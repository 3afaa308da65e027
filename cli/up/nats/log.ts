import type { Logger } from "pino";
import { monotonicMs } from "#lib/platform/time";

const QUIET_FOR_MS = 10 * 60_000;
const KINDS_REMEMBERED = 1000;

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

/** Passes on nats-server's complaints, each kind seldom: a site that is cut off would repeat one every two seconds. */
export function relayLog(log: Logger): (line: string) => void {
  const saidAtMs = new Map<string, number>();
  return (line) => {
    if (/\[INF\]|Plaintext passwords|not advertised/.test(line)) return;
    const text = line.replace(/^.*?\[[A-Z]{3}\] /, "");
    const kind = text.replace(/\d+/g, "");
    if (monotonicMs() - (saidAtMs.get(kind) ?? Number.NEGATIVE_INFINITY) < QUIET_FOR_MS) return;
    if (saidAtMs.size >= KINDS_REMEMBERED) saidAtMs.clear();
    saidAtMs.set(kind, monotonicMs());
    const advice = ADVICE.find(([pattern]) => pattern.test(text))?.[1];
    log.warn(`nats-server: ${text}${advice ? `. ${advice}` : ""}`);
  };
}
