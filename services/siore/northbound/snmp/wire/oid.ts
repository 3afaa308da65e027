export type Oid = readonly number[];

/** RFC 2578, section 3.5. */
export const MAX_OID_LENGTH = 128;

export const parseOid = (text: string): Oid => text.split(".").map(Number);

/** The order of a walk. */
export function compareOids(one: Oid, other: Oid): number {
  const shared = Math.min(one.length, other.length);
  for (let place = 0; place < shared; place++) {
    const difference = (one[place] ?? 0) - (other[place] ?? 0);
    if (difference !== 0) return difference;
  }
  return one.length - other.length;
}

export const isWithin = (oid: Oid, prefix: Oid): boolean => prefix.every((part, place) => oid[place] === part);
