// The API's messages are written for programmers too. An operator has never seen a field's path or a service's name.

import { pageTimeZone } from "./clock.ts";
import { formatTimesIn } from "./format.ts";

/** Matches a field's path, such as "zones[0].points: ", at the start of a sentence. */
const FIELD_PATH = /(?<=^|[.?] )([a-z][a-zA-Z]*(?:\.[a-zA-Z]+|\[\d+\])*): (\S)/g;

/** Fields whose label on the page is not their own name. */
const FIELD_LABELS = new Map([
  ["maintenanceUntil", "end of maintenance"],
  ["expiresAt", "expiry"],
  ["expiresInDays", "days until it expires"],
  ["current", "current password"],
  ["fps", "frame rate"],
  ["actor", "who"],
  ["from", "start"],
  ["to", "end"],
  ["since", "start"],
  ["until", "end"],
  ["points", "corners"],
]);

const PLAIN_WORDS: [RegExp, string][] = [
  [/^Sign in, or send .*/, "You are signed out. Sign in again."],
  [/"[\w.-]+" for (\S+) at site /g, "$1 at site "],
  [/No answer to (?:"[\w.-]+" at )?(?=(?:\S+ at )?site )/g, "No answer from "],
  [/Nothing answers (?="[\w.-]+" at site )"[\w.-]+" /g, "Nothing answers "],
  [/Nothing answers (?=\S+ at site )(?!at site )/g, "Nothing answers for "],
  [/"[\w.-]+" at site /g, "site "],
  [/that service is not running/g, "part of Vigia has stopped there"],
  [/The message bus is down/g, "The centre has lost its link to the sites"],
  [/\b([Tt]he) bus-gateway\b/g, "$1 site's gateway"],
  [/(?<=^|[.?] )siore\b/g, "The centre"],
  [/(?<= )siore\b(?![\w/-]|\.\w)/g, "the centre"],
];

const wordsOf = (name: string): string => FIELD_LABELS.get(name) ?? name.replace(/[A-Z]/g, " $&").toLowerCase();

/** "zones[0].points" becomes "Zone 1, corners". */
function labelOf(path: string): string {
  const label = path
    .split(".")
    .map((part) => {
      const [name = "", index] = part.split(/[[\]]/);
      return index ? `${wordsOf(name).replace(/s$/, "")} ${Number(index) + 1}` : wordsOf(name);
    })
    .join(", ");
  return label.charAt(0).toUpperCase() + label.slice(1);
}

/** Rewrites an API error in the words and the time zone of the page. */
export function readableMessage(message: string): string {
  const plain = PLAIN_WORDS.reduce((text, [technical, words]) => text.replace(technical, words), message);
  const labelled = plain.replace(FIELD_PATH, (_all, path: string, first: string) =>
    first === first.toLowerCase() ? `${labelOf(path)} ${first}` : `${labelOf(path)}: ${first}`,
  );
  return formatTimesIn(labelled, pageTimeZone.get());
}
