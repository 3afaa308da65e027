/** Lower case with no accents, so that "sao" finds "São". */
const fold = (text: string): string => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** A test for folded text: it must hold every word of the query. */
export function matcherOf(query: string): (folded: string) => boolean {
  const words = fold(query).split(/\s+/);
  return (folded) => words.every((word) => folded.includes(word));
}

/** Remembers each object's folded text, which takes too long to make for 10,000 of them at every keystroke. */
export function foldedTextOf<Item extends object>(textOf: (item: Item) => string): (item: Item) => string {
  const known = new WeakMap<Item, string>();
  return (item) => {
    const folded = known.get(item) ?? fold(textOf(item));
    known.set(item, folded);
    return folded;
  };
}

export const siteSearchText = foldedTextOf(({ id, name }: { id: string; name: string }) => `${id} ${name}`);

/** Stands in for `Map.groupBy`, which older browsers lack. */
export function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}
