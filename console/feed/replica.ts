/** Replicates a server's collection from a snapshot (the list) and a stream of changes that overlap in time. */
export class CollectionReplica<Id, Item extends { id: Id }> {
  #items = new Map<Id, Item>();
  #sorted: Item[] = [];
  readonly #unsorted = new Set<Id>();
  /**
   * The ids that the stream has changed since the list was requested. The stream wins: if the list was newer, another
   * event is on its way.
   */
  readonly #newerThanList = new Set<Id>();
  #isListing = false;
  readonly #order: (a: Item, b: Item) => number;

  constructor(order: (a: Item, b: Item) => number) {
    this.#order = order;
  }

  get(id: Id): Item | undefined {
    return this.#items.get(id);
  }

  /** Stores the item, or removes it if `item` is undefined. */
  put(id: Id, item: Item | undefined): void {
    if (item) this.#items.set(id, item);
    else this.#items.delete(id);
    this.#unsorted.add(id);
    if (this.#isListing) this.#newerThanList.add(id);
  }

  /** Call once the stream is open, and before asking for the list. */
  beginListing(): void {
    this.#isListing = true;
    this.#newerThanList.clear();
  }

  /** Merges the list in, and returns the items as they were before. */
  endListing(list: Item[]): ReadonlyMap<Id, Item> {
    const known = this.#items;
    const listed = list.filter(({ id }) => !this.#newerThanList.has(id));
    const streamed = [...this.#newerThanList].flatMap((id) => known.get(id) ?? []);
    this.#items = new Map([...listed, ...streamed].map((item) => [item.id, item]));
    this.#sorted = [...this.#items.values()].sort(this.#order);
    this.#unsorted.clear();
    this.#isListing = false;
    return known;
  }

  /** Returns the same array until something changes, so that React can skip a render. */
  sorted(): Item[] {
    if (this.#unsorted.size === 0) return this.#sorted;
    // Sorting an array that is nearly in order takes one pass.
    const changed = [...this.#unsorted].flatMap((id) => this.#items.get(id) ?? []);
    this.#sorted = [...this.#sorted.filter(({ id }) => !this.#unsorted.has(id)), ...changed].sort(this.#order);
    this.#unsorted.clear();
    return this.#sorted;
  }
}
