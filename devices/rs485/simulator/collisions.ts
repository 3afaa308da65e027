import { REQUEST } from "../wire.ts";

/** Woken cameras wake others; on a real bus that dies out by chance. */
const MAX_COLLISIONS = 3;

/**
 * What the wire carries when idle cameras parse a reply's pixels, and answer any that look like their
 * request. Where two talk at once, a 0 bit wins; a real pair gives garbage of no certain kind.
 */
export function withFalseTriggers(
  sender: number,
  reply: Uint8Array,
  replyOf: (address: number) => Uint8Array | undefined,
): { wire: Uint8Array; collisions: number } {
  let wire = reply;
  const talksUntil = new Map([[sender, reply.length]]);
  let collisions = 0;
  for (let at = wire.indexOf(REQUEST); at >= 0 && collisions < MAX_COLLISIONS; at = wire.indexOf(REQUEST, at + 2)) {
    const address = wire[at + 1] ?? -1;
    const collidingReply = at >= (talksUntil.get(address) ?? 0) ? replyOf(address) : undefined;
    if (!collidingReply) continue;
    const start = at + 2;
    const mixed = new Uint8Array(Math.max(wire.length, start + collidingReply.length)).fill(0xff);
    mixed.set(wire);
    for (const [offset, byte] of collidingReply.entries()) mixed[start + offset] = (mixed[start + offset] ?? 0) & byte;
    wire = mixed;
    talksUntil.set(address, start + collidingReply.length);
    collisions++;
  }
  return { wire, collisions };
}
