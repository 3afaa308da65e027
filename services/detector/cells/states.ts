import { CHANGED, MOVING, planes } from "./kernel.ts";

/** A `restless` cell changes so often that it takes much more to count. */
export type CellState = "room" | "moving" | "changed" | "restless" | "unwatched";

const RESTLESS_GREYS = 12;

/** What the kernel made of each cell of its latest picture, for people to look at. */
export function cellStates(unwatched: readonly number[]): CellState[] {
  const states = Array.from(planes.marks, (marks, cell): CellState => {
    if (marks & CHANGED) return marks & MOVING ? "moving" : "changed";
    return (planes.habit[cell] ?? 0) > RESTLESS_GREYS ? "restless" : "room";
  });
  for (let at = 0; at < unwatched.length; at += 2) states.fill("unwatched", unwatched[at], unwatched[at + 1]);
  return states;
}
