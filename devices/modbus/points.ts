// Where each point is, how points are batched into requests, and how their values are decoded.
import type { PolledPoint } from "../common/poller.ts";
import type { PointFault } from "../controller.ts";
import { isBitTable, type ModbusInput, type RegisterType, type Table, tables, widthOf } from "./config.ts";

export type ModbusPoint = PolledPoint & { table: Table; start: number; count: number; format: ModbusInput };

const TABLE_NAMES: Record<Table, string> = {
  discrete: "discrete input",
  coil: "coil",
  register: "holding register",
  inputRegister: "input register",
};

/** Reading across a gap this wide takes no longer than a second request. The counts suit devices with small buffers. */
const BATCH_LIMITS = { bits: { gap: 64, count: 256 }, registers: { gap: 8, count: 64 } };

export function pointAt(format: ModbusInput, point: Omit<PolledPoint, "label">): ModbusPoint {
  const table = tables.find((key) => format[key] !== undefined) ?? "register";
  const start = format[table] ?? 0;
  const count = widthOf(format.type ?? "uint16");
  return { ...point, table, start, count, format, label: `${TABLE_NAMES[table]} ${start}` };
}

/** The addresses that one request must read for these points. They are of one table, and in order. */
export function spanOf(points: ModbusPoint[]): { table: Table; start: number; count: number } {
  const { table = "register", start = 0 } = points[0] ?? {};
  return { table, start, count: Math.max(...points.map((point) => point.start + point.count)) - start };
}

/** Joins neighbours in one table that are read equally often. */
export function batchesOf(points: ModbusPoint[]): ModbusPoint[][] {
  const batches: ModbusPoint[][] = [];
  const order = (a: ModbusPoint, b: ModbusPoint): number =>
    a.intervalMs - b.intervalMs || a.table.localeCompare(b.table) || a.start - b.start;
  for (const point of points.toSorted(order)) {
    const batch = batches.at(-1);
    if (batch && canJoin(batch, point)) batch.push(point);
    else batches.push([point]);
  }
  return batches;
}

function canJoin(batch: ModbusPoint[], point: ModbusPoint): boolean {
  const { table, start, count } = spanOf(batch);
  const limits = BATCH_LIMITS[isBitTable(table) ? "bits" : "registers"];
  if (table !== point.table || batch[0]?.intervalMs !== point.intervalMs) return false;
  return point.start - (start + count) <= limits.gap && point.start + point.count - start <= limits.count;
}

const READERS: Record<RegisterType, (bytes: Buffer) => number> = {
  uint16: (bytes) => bytes.readUInt16BE(),
  int16: (bytes) => bytes.readInt16BE(),
  uint32: (bytes) => bytes.readUInt32BE(),
  int32: (bytes) => bytes.readInt32BE(),
  // A float32 has seven significant digits. More would show 21.3 as 21.299999237.
  float32: (bytes) => Number(bytes.readFloatBE().toPrecision(7)),
  uint64: (bytes) => Number(bytes.readBigUInt64BE()),
  int64: (bytes) => Number(bytes.readBigInt64BE()),
  float64: (bytes) => bytes.readDoubleBE(),
};

/** A point's value in the data of an answer that begins at the address `from`. */
export function decodePoint(point: ModbusPoint, data: Buffer, from: number): number | PointFault {
  const offset = point.start - from;
  if (isBitTable(point.table)) return (data.readUInt8(offset >> 3) >> (offset & 7)) & 1;
  const { type = "uint16", wordOrder, byteOrder, bit } = point.format;
  const bytes = Buffer.from(data.subarray(2 * offset, 2 * (offset + point.count)));
  if (wordOrder === "little") bytes.reverse().swap16();
  if (byteOrder === "little") bytes.swap16();
  if (bit !== undefined) return (bytes.readUInt8(bytes.length - 1 - (bit >> 3)) >> (bit & 7)) & 1;
  const value = READERS[type](bytes);
  if (Number.isFinite(value)) return value;
  return { fault: `There is no number in ${point.label}. Check the sensor, and "type" and "wordOrder".` };
}
