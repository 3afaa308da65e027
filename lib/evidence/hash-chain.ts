// A signed hash chain, stored as JSON lines. The lines come in blocks, and each block ends with a seal: the Ed25519
// signature of the previous seal and the block's lines. Changing, moving or removing a block is therefore detected, and
// a truncated file is still valid up to its last seal.
import { createPublicKey, verify } from "node:crypto";
import type { z } from "zod";
import { type PublicKey, pemOf, type Signer } from "./keys.ts";

const SEAL_START = '{"type":"seal","signature":"';
const SEAL_END = '"}\n';
const SEAL_BYTES = SEAL_START.length + 88 + SEAL_END.length;

export const NO_SEAL: Buffer = Buffer.alloc(0);

export type Block<Entry> = {
  /** The lines that could be parsed, whether or not the seal is valid. */
  entries: Entry[];
  isIntact: boolean;
  /** The offset just past the block's seal, in the bytes that were read. */
  endByte: number;
  seal: Buffer;
};

export const lineOf = (entry: object): string => `${JSON.stringify(entry)}\n`;

const sealLineOf = (signature: Buffer): Buffer => Buffer.from(SEAL_START + signature.toString("base64") + SEAL_END);

export function sealBlock(entries: object[], previousSeal: Buffer, signer: Signer): { bytes: Buffer; seal: Buffer } {
  const lines = Buffer.from(entries.map(lineOf).join(""));
  const seal = sealLineOf(signer.sign(Buffer.concat([previousSeal, lines])));
  return { bytes: Buffer.concat([lines, seal]), seal };
}

export function parseLine<Entry>(line: string, schema: z.ZodType<Entry>): Entry | undefined {
  try {
    return schema.safeParse(JSON.parse(line)).data;
  } catch {
    return undefined;
  }
}

/** A chain's first line names its key. */
export const firstLineOf = (bytes: Buffer): string => bytes.toString("utf8", 0, bytes.indexOf("\n") + 1);

/** Verifies and yields each block. Bytes after the last seal are ignored. */
export function* readBlocks<Entry>(
  bytes: Buffer,
  schema: z.ZodType<Entry>,
  publicKey: PublicKey,
  previousSeal = NO_SEAL,
): Generator<Block<Entry>> {
  const key = createPublicKey(pemOf(publicKey));
  for (let startByte = 0; ; ) {
    // JSON escapes every quote in a text, so this can only be the start of a seal.
    const sealByte = bytes.indexOf(SEAL_START, startByte);
    const endByte = sealByte + SEAL_BYTES;
    if (sealByte < 0 || endByte > bytes.length) return;
    const lines = bytes.subarray(startByte, sealByte);
    const seal = Buffer.from(bytes.subarray(sealByte, endByte));
    const signature = Buffer.from(seal.toString("latin1", SEAL_START.length, SEAL_BYTES - SEAL_END.length), "base64");
    const parsed = lines
      .toString()
      .split("\n")
      .slice(0, -1)
      .map((line) => parseLine(line, schema));
    const entries = parsed.filter((entry) => entry !== undefined);
    const isIntact =
      entries.length === parsed.length &&
      sealLineOf(signature).equals(seal) &&
      verify(null, Buffer.concat([previousSeal, lines]), key, signature);
    yield { entries, isIntact, endByte, seal };
    previousSeal = seal;
    startByte = endByte;
  }
}
