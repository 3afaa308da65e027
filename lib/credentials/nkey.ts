// How NATS writes a key: a prefix that names its role, the key and a checksum, in base 32.

const ROLE_PREFIXES = { Operator: 14 << 3, Account: 0, User: 20 << 3 } as const;
const SEED_PREFIX = 18 << 3;
const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

export type NKeyRole = keyof typeof ROLE_PREFIXES;

export const formatPublicKey = (role: NKeyRole, key: Uint8Array): string => format([ROLE_PREFIXES[role], ...key]);

export function formatSeed(role: NKeyRole, seed: Uint8Array): string {
  return format([SEED_PREFIX | (ROLE_PREFIXES[role] >> 5), (ROLE_PREFIXES[role] & 31) << 3, ...seed]);
}

function format(bytes: number[]): string {
  const checksum = crc16(bytes);
  const bits = [...bytes, checksum & 0xff, checksum >> 8].map((byte) => byte.toString(2).padStart(8, "0")).join("");
  return bits.replace(/.{1,5}/g, (group) => ALPHABET.charAt(Number.parseInt(group.padEnd(5, "0"), 2)));
}

/** XMODEM's. */
function crc16(bytes: number[]): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}
