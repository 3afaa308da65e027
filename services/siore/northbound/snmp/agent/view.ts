import type { Column } from "../mib/objects.ts";
import { Tag } from "../wire/ber.ts";
import { compareOids, isWithin, type Oid } from "../wire/oid.ts";
import { NOTHING, type Varbind } from "../wire/pdu.ts";
import type { Rows } from "./rows.ts";

/** One column or scalar, with every instance of it. Indexes are what follows `oid`. */
export type Leaf = {
  oid: Oid;
  get: (index: Oid) => Varbind | undefined;
  next: (index: Oid) => Varbind | undefined;
};

export function leavesOf<Row>(prefix: Oid, columns: Column<Row>[], rows: Rows<Row>): Leaf[] {
  return columns.map(({ arc, tag, read }) => {
    const oid = [...prefix, arc];
    const cell = (index: Oid, row: Row | undefined): Varbind | undefined => {
      const value = row === undefined ? undefined : read(row);
      return value === undefined ? undefined : { oid: [...oid, ...index], tag, value };
    };
    const next = (index: Oid): Varbind | undefined => {
      for (let entry = rows.after(index); entry; entry = rows.after(entry.index)) {
        const varbind = cell(entry.index, entry.row);
        if (varbind) return varbind;
      }
      return undefined;
    };
    return { oid, get: (index) => cell(index, rows.at(index)), next };
  });
}

/** Everything that the agent serves. Values are worked out when asked for, so it holds no copy of them. */
export class MibView {
  readonly #leaves: Leaf[];

  constructor(leaves: Leaf[]) {
    this.#leaves = leaves.toSorted((one, other) => compareOids(one.oid, other.oid));
  }

  get(oid: Oid): Varbind {
    const leaf = this.#leaves.find((candidate) => isWithin(oid, candidate.oid));
    const missing = { oid, tag: leaf ? Tag.noSuchInstance : Tag.noSuchObject, value: NOTHING };
    return leaf?.get(oid.slice(leaf.oid.length)) ?? missing;
  }

  next(oid: Oid): Varbind {
    for (const leaf of this.#leaves) {
      const isInside = isWithin(oid, leaf.oid);
      if (!isInside && compareOids(leaf.oid, oid) < 0) continue;
      const varbind = leaf.next(isInside ? oid.slice(leaf.oid.length) : []);
      if (varbind) return varbind;
    }
    return { oid, tag: Tag.endOfMibView, value: NOTHING };
  }
}
