// Huffman tables (ITU-T T.81, annex C), in forms that take one look-up for a symbol, or for several.
//
// A symbol is packed in bytes, lowest first: the bits that it takes with its value, how many coefficients
// it advances by, and the bits of the value alone. So to shift by a symbol is to pass over it. Zero is no symbol.

const SHORT_BITS = 10;
const SKIP_BITS: u32 = 11;
const MAX_CODE = 16;
const MAX_VALUE_BITS: u32 = 11;

/** An advance this large ends any block. */
export const END_OF_BLOCK: u32 = 128;

// The parts of a table.
const SHORT_CODES = 0;
const SKIPS = SHORT_CODES + (4 << SHORT_BITS);
const CODE_LIMITS = SKIPS + (2 << SKIP_BITS);
const SYMBOL_OFFSETS = CODE_LIMITS + 4 * (MAX_CODE + 1);
const SYMBOLS = SYMBOL_OFFSETS + 4 * (MAX_CODE + 1);
const DEFINITION = SYMBOLS + 4 * 256;
const TABLE_BYTES = DEFINITION + 16 + 256;

const TABLES = memory.data(8 * TABLE_BYTES, 16);

export function tableAt(isAc: bool, id: i32): usize {
  return TABLES + ((isAc ? 4 : 0) + (id & 3)) * TABLE_BYTES;
}

/** Reads one table of a DHT segment. Returns where the next begins, or 0 if this one is invalid. */
export function defineTable(at: usize, end: usize): usize {
  const isAc = load<u8>(at) >> 4 !== 0;
  const table = tableAt(isAc, load<u8>(at));
  let count = 0;
  let codes = 0;
  for (let length = 1; length <= MAX_CODE; length++) {
    count += load<u8>(at + length);
    codes = 2 * codes + load<u8>(at + length);
  }
  const next = at + 17 + count;
  if (count > 256 || codes > 1 << MAX_CODE || next > end) return 0;
  // Nearly every camera sends the same tables, in every frame.
  if (memory.compare(table + DEFINITION, at + 1, 16 + count) === 0) return next;
  memory.copy(table + DEFINITION, at + 1, 16 + count);
  assignCodes(table, isAc);
  if (isAc) buildSkipTable(table);
  return next;
}

function assignCodes(table: usize, isAc: bool): void {
  memory.fill(table + SHORT_CODES, 0, 4 << SHORT_BITS);
  let code = 0;
  let index = 0;
  for (let length = 1; length <= MAX_CODE; length++) {
    store<i32>(table + 4 * length, index - code, SYMBOL_OFFSETS);
    for (let left = <i32>load<u8>(table + length - 1, DEFINITION); left > 0; left--, code++, index++) {
      const symbol = packed(load<u8>(table + 16 + index, DEFINITION), length, isAc);
      store<u32>(table + 4 * index, symbol, SYMBOLS);
      if (length > SHORT_BITS) continue;
      const spare = SHORT_BITS - length;
      for (let bits = code << spare; bits < (code + 1) << spare; bits++) store<u32>(table + 4 * bits, symbol);
    }
    store<i32>(table + 4 * length, code, CODE_LIMITS);
    code <<= 1;
  }
}

function packed(byte: u32, codeBits: u32, isAc: bool): u32 {
  const valueBits = isAc ? byte & 15 : byte;
  if (valueBits > MAX_VALUE_BITS) return 0;
  const advance = isAc && valueBits === 0 && byte !== 0xf0 ? END_OF_BLOCK : (byte >> 4) + 1;
  return (codeBits + valueBits) | (advance << 8) | (valueBits << 16);
}

/** For each run of bits, sums all the symbols whose codes lie within it. */
function buildSkipTable(table: usize): void {
  for (let run: u64 = 0; run < 1 << SKIP_BITS; run++) {
    let skip: u32 = 0;
    while (lengthOf(skip) < SKIP_BITS && advanceOf(skip) < 32) {
      const symbol = shortSymbolOf(table, run << (64 - SKIP_BITS + lengthOf(skip)));
      if (symbol === 0 || lengthOf(skip) + lengthOf(symbol) - (symbol >> 16) > SKIP_BITS) break;
      skip += symbol & 0xffff;
    }
    store<u16>(table + 2 * <usize>run, skip, SKIPS);
  }
}

function shortSymbolOf(table: usize, bits: u64): u32 {
  return load<u32>(table + 4 * <usize>(bits >> (64 - SHORT_BITS)), SHORT_CODES);
}

function longSymbolOf(table: usize, bits: u64): u32 {
  for (let length = SHORT_BITS + 1; length <= MAX_CODE; length++) {
    const code = <i32>(bits >> (64 - length));
    if (code >= load<i32>(table + 4 * length, CODE_LIMITS)) continue;
    return load<u32>(table + 4 * ((code + load<i32>(table + 4 * length, SYMBOL_OFFSETS)) & 255), SYMBOLS);
  }
  return 0;
}

/** The symbol that the bits begin with. */
export function symbolOf(table: usize, bits: u64): u32 {
  const symbol = inline.always(shortSymbolOf(table, bits));
  return symbol !== 0 ? symbol : inline.always(longSymbolOf(table, bits));
}

/** As many symbols as one look-up can pass over, packed as one without a value. */
export function skipOf(table: usize, bits: u64): u32 {
  return load<u16>(table + 2 * <usize>(bits >> (64 - SKIP_BITS)), SKIPS);
}

export function lengthOf(symbol: u32): u32 {
  return symbol & 0xff;
}

export function advanceOf(symbol: u32): u32 {
  return (symbol >> 8) & 0xff;
}

/** A value whose first bit is 0 is negative. */
export function signedValueOf(symbol: u32, bits: u64): i32 {
  const mask = (1 << (symbol >> 16)) - 1;
  const value = <i32>(bits >> (64 - lengthOf(symbol))) & mask;
  return value - (mask & ((2 * value - mask) >> 31));
}
