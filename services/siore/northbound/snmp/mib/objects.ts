// Each object is declared once; the agent, the traps and the text of VIGIA-MIB are all made from that.
import type { Oid } from "../wire/oid.ts";
import type { Value, Varbind } from "../wire/pdu.ts";
import type { Syntax } from "./syntax.ts";

export const rootOf = (enterprise: number): Oid => [1, 3, 6, 1, 4, 1, enterprise, 1];

export const NOTIFICATIONS_ARC = 0;
export const OBJECTS_ARC = 1;

/** A column of a table, or a scalar of a group. `read` gives undefined where the row has no such cell. */
export type Column<Row> = { arc: number; tag: number; read: (row: Row) => Value | undefined };

export function column<Row, Plain>(arc: number, syntax: Syntax<Plain>, read: (row: Row) => Plain): Column<Row> {
  return { arc, tag: syntax.tag, read: (row) => syntax.encode(read(row)) };
}

export type Declaration = { arc: number; name: string; smi: string; description: string; isWritable?: boolean };

/** A column that VIGIA-MIB declares. */
export type MibObject<Row> = Column<Row> & Declaration;

export function object<Row, Plain>(
  arc: number,
  name: string,
  syntax: Syntax<Plain>,
  read: (row: Row) => Plain,
  description: string,
): MibObject<Row> {
  return { ...column(arc, syntax, read), name, smi: syntax.smi, description };
}

/** A row has no such cell while `read` gives undefined. */
export function sparseObject<Row, Plain>(
  arc: number,
  name: string,
  { smi, tag, encode }: Syntax<Plain>,
  read: (row: Row) => Plain | undefined,
  description: string,
): MibObject<Row> {
  const readCell = (row: Row): Value | undefined => {
    const plain = read(row);
    return plain === undefined ? undefined : encode(plain);
  };
  return { arc, name, smi, tag, description, read: readCell };
}

export const writable = <Row>(declared: MibObject<Row>): MibObject<Row> => ({ ...declared, isWritable: true });

/** A branch of vigiaObjects: a table if it has `index`, and else a group of scalars. */
export type Branch<Row> = {
  arc: number;
  name: string;
  description: string;
  /** The names of the index objects. The last is the table's own, and its column 1. */
  index?: string[];
  objects: Record<string, MibObject<Row>>;
};

/** What the OIDs of the branch's objects begin with. */
export const prefixOf = (root: Oid, { arc, index }: Branch<never>): Oid => [
  ...root,
  OBJECTS_ARC,
  arc,
  ...(index ? [1] : []),
];

export function bind<Row>(prefix: Oid, columns: Column<Row>[], index: Oid, row: Row): Varbind[] {
  const varbinds: Varbind[] = [];
  for (const { arc, tag, read } of columns) {
    const value = read(row);
    if (value !== undefined) varbinds.push({ oid: prefix.concat(arc, index), tag, value });
  }
  return varbinds;
}
