import { Tag } from "../wire/ber.ts";
import type { Oid } from "../wire/oid.ts";
import type { Value } from "../wire/pdu.ts";

/** A type, both as a MIB writes it and as the wire carries it. */
export type Syntax<Plain> = { smi: string; tag: number; encode: (plain: Plain) => Value };

const MAX_TEXT_BYTES = 255;

const numeric = (smi: string, tag: number): Syntax<number> => ({
  smi,
  tag,
  encode: (number) => Math.max(0, Math.round(number)) % 2 ** 32,
});

export const integer: Syntax<number> = { smi: "Integer32", tag: Tag.integer, encode: Math.round };
export const unsigned = numeric("Unsigned32", Tag.unsigned);
export const gauge = numeric("Gauge32", Tag.unsigned);
export const counter = numeric("Counter32", Tag.counter);
export const ticks = numeric("TimeTicks", Tag.ticks);
export const octets: Syntax<Buffer> = { smi: "OCTET STRING", tag: Tag.octets, encode: (bytes) => bytes };
export const pointer: Syntax<Oid> = { smi: "OBJECT IDENTIFIER", tag: Tag.oid, encode: (oid) => oid };
export const truth: Syntax<boolean> = { smi: "TruthValue", tag: Tag.integer, encode: (isSo) => (isSo ? 1 : 2) };

/** Cut between characters, and kept to one line, so that it cannot forge an entry in a receiver's log. */
export const text: Syntax<string | null> = {
  smi: "VigiaText",
  tag: Tag.octets,
  encode: (plain) => {
    const bytes = Buffer.from(plain?.replace(/\p{Cc}/gu, " ") ?? "");
    let end = Math.min(bytes.length, MAX_TEXT_BYTES);
    while (((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
    return bytes.subarray(0, end);
  },
};

/** In UTC. No time is all zeros, by custom. */
export const dateAndTime: Syntax<number | null> = {
  smi: "DateAndTime",
  tag: Tag.octets,
  encode: (atMs) => (atMs === null ? Buffer.alloc(8) : Buffer.from(dateParts(atMs))),
};

export function dateParts(atMs: number): number[] {
  const at = new Date(atMs);
  const day = [at.getUTCFullYear() >> 8, at.getUTCFullYear() & 0xff, at.getUTCMonth() + 1, at.getUTCDate()];
  const time = [at.getUTCHours(), at.getUTCMinutes(), at.getUTCSeconds(), Math.floor(at.getUTCMilliseconds() / 100)];
  return [...day, ...time, "+".charCodeAt(0), 0, 0];
}

/** Numbered from 1. */
export function enumeration<Name extends string>(names: readonly Name[]): Syntax<Name> {
  const smi = `INTEGER { ${names.map((name, index) => `${name}(${index + 1})`).join(", ")} }`;
  return { smi, tag: Tag.integer, encode: (name) => names.indexOf(name) + 1 };
}
