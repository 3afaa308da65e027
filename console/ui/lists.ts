// Searching and grouping for the lists that a tab holds in memory.
/** Folds case and accents, so that "sao" finds "São". */
const fold = (text: string): string => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Returns a test that passes folded text which holds every word of the query. */
export function matcherOf(query: string): (folded: string) => boolean {
  const words = fold(query).split(/\s+/);
  return (folded) => words.every((word) => folded.includes(word));
}

/** Memoises each object's folded text, because folding 10,000 of them at every keystroke is too slow. */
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
