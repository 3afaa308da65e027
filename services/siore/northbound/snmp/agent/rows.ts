import { compareOids, type Oid } from "../wire/oid.ts";

export type Indexed<Row> = { index: Oid; row: Row };

/** The rows of a table, in the order of a walk. */
export type Rows<Row> = {
  at: (index: Oid) => Row | undefined;
  /** The first row beyond the index, which need not be a row's. */
  after: (index: Oid) => Indexed<Row> | undefined;
};

/** Finds any row by bisection, so that a walk costs time in proportion to the table's size. */
export class SortedRows<Row> implements Rows<Row> {
  #entries: Indexed<Row>[] = [];

  constructor(entries: Indexed<Row>[] = []) {
    this.replace(entries);
  }

  get size(): number {
    return this.#entries.length;
  }

  at(index: Oid): Row | undefined {
    return this.#find(index).entry?.row;
  }

  after(index: Oid): Indexed<Row> | undefined {
    const { place, entry } = this.#find(index);
    return this.#entries[entry ? place + 1 : place];
  }

  set(index: Oid, row: Row): void {
    const { place, entry } = this.#find(index);
    this.#entries.splice(place, entry ? 1 : 0, { index, row });
  }

  delete(index: Oid): void {
    const { place, entry } = this.#find(index);
    if (entry) this.#entries.splice(place, 1);
  }

  replace(entries: Indexed<Row>[]): void {
    this.#entries = entries.toSorted((one, other) => compareOids(one.index, other.index));
  }

  /** Where the index belongs, and the entry there if it has that very index. */
  #find(index: Oid): { place: number; entry?: Indexed<Row> } {
    let [low, high] = [0, this.#entries.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      const entry = this.#entries[middle] as Indexed<Row>;
      const order = compareOids(entry.index, index);
      if (order === 0) return { place: middle, entry };
      if (order < 0) low = middle + 1;
      else high = middle;
    }
    return { place: low };
  }
}

/** Scalars are the one row, with index 0, of a table. */
export function scalars<Row>(read: () => Row): Rows<Row> {
  return {
    at: (index) => (compareOids(index, [0]) === 0 ? read() : undefined),
    after: (index) => (index.length === 0 ? { index: [0], row: read() } : undefined),
  };
}
