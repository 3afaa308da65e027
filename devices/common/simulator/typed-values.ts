import { createInterface } from "node:readline";

/** Lets the user move a simulated controller's points, by typing lines of words. `apply` says whether it understood. */
export function readTypedValues(usage: string, apply: (words: string[]) => boolean): void {
  console.error(usage);
  createInterface(process.stdin).on("line", (line) => {
    if (line.trim() !== "" && !apply(line.trim().split(/\s+/))) console.error(usage);
  });
}
