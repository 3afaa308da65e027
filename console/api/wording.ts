// The API words its errors for programmers, with the names of fields and services. Operators see neither.
import { formatTime } from "../ui/format.ts";

/** Fields whose names, split into words, are not what the pages call them. */
const LABELS: Record<string, string> = {
  current: "The current password",
  expiresInDays: "The days until it expires",
  from: "The start",
  since: "The start",
  to: "The end",
  until: "The end",
  fps: "The frame rate",
  actor: "Who",
  points: "The shape",
  sites: "The list of sites",
};

/** A field's path at the start of a sentence, such as `schedule[0].from: `. */
const FIELD = /(?<=^|[.?] )([a-z]\w*(?:\.\w+|\[\d+\])*): (?=(\S+))/g;
const VERB = /^(must|is|has|needs|cannot|matches|takes)$/;
const ISO_TIME = /\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?Z/g;

const REWORDINGS: [RegExp, string][] = [
  [/^X-CSRF-Token: .*/, "Your sign-in has changed in another tab. Try again."],
  [/^Sign in, or send .*/, "You are signed out. Sign in again."],
  [/No answer to "[^"]*"(?: for \S+)? at site (\S+) within/g, "Site $1 did not answer within"],
  [
    /Nothing answers "[^"]*"(?: for \S+)? at site (\S+)\. [^.]*\./g,
    "Site $1 is offline, or part of it is not running.",
  ],
  [/Could not ask "[^"]*"(?: for \S+)? at site (\S+): .*/g, "Site $1 could not be reached. Try again shortly."],
  [/The message bus is down/g, "The centre cannot reach the sites"],
  [/\bsiore\b/g, "the centre"],
];

function labelOf(path: string): string {
  const name = path.match(/[a-z]\w*/gi)?.at(-1) ?? path;
  const words = name.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  const label = (Object.hasOwn(LABELS, name) && LABELS[name]) || `The ${words}`;
  const [, list, place] = /^(schedule|zones)\[(\d+)\]/.exec(path) ?? [];
  if (!list) return label;
  const item = `${list === "zones" ? "Zone" : "Period"} ${Number(place) + 1}`;
  return name === list ? item : `${label} of ${item.toLowerCase()}`;
}

export function inPlainWords(detail: string): string {
  return REWORDINGS.reduce((text, [pattern, plain]) => text.replace(pattern, plain), detail)
    .replace(FIELD, (_, path: string, next: string) => `${labelOf(path)}${VERB.test(next) ? "" : ":"} `)
    .replace(ISO_TIME, (time) => (Number.isNaN(Date.parse(time)) ? time : formatTime(time, "full")));
}
