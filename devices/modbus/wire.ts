// Modbus on the wire. A PDU is a function code and its data. Modbus TCP puts an MBAP header before it; RTU puts the
// unit's address before it and a CRC after it.
import type { Table } from "./config.ts";

export const READ_FUNCTIONS: Record<Table, number> = { coil: 1, discrete: 2, register: 3, inputRegister: 4 };
export const WRITE_COIL = 5;
export const WRITE_REGISTER = 6;
export const COIL_ON = 0xff00;
/** Set in the function code of an answer that is an exception. */
export const EXCEPTION_FLAG = 0x80;

const EXCEPTION_BYTES = 2;
const MAX_PDU_BYTES = 253;
const MBAP_BYTES = 7;

/** Every request here has this form. `operand` is a read's count, or a write's value. */
export function encodeRequest(functionCode: number, address: number, operand: number): Buffer {
  return Buffer.of(functionCode, address >> 8, address, operand >> 8, operand);
}

/** The length of the PDU that answers a request, unless that is an exception. */
export function answerBytesOf(request: Buffer): number {
  const [functionCode, count] = [request.readUInt8(0), request.readUInt16BE(3)];
  if (functionCode >= WRITE_COIL) return request.length;
  return 2 + (functionCode <= READ_FUNCTIONS.discrete ? Math.ceil(count / 8) : 2 * count);
}

export type TcpFrame = { transaction: number; unit: number; pdu: Buffer };

export function encodeTcp({ transaction, unit, pdu }: TcpFrame): Buffer {
  return Buffer.concat([Buffer.of(transaction >> 8, transaction, 0, 0, 0, pdu.length + 1, unit), pdu]);
}

/** The whole frames at the start of a stream, and the rest. Throws if the stream is not Modbus TCP. */
export function splitTcp(stream: Buffer): { frames: TcpFrame[]; rest: Buffer } {
  const frames: TcpFrame[] = [];
  let rest = stream;
  while (rest.length >= MBAP_BYTES) {
    const pduBytes = rest.readUInt16BE(4) - 1;
    if (rest.readUInt16BE(2) !== 0 || pduBytes < 1 || pduBytes > MAX_PDU_BYTES)
      throw new Error('it does not speak Modbus TCP (a transparent device server needs "framing: rtu")');
    const end = MBAP_BYTES + pduBytes;
    if (rest.length < end) break;
    frames.push({ transaction: rest.readUInt16BE(0), unit: rest.readUInt8(6), pdu: rest.subarray(MBAP_BYTES, end) });
    rest = rest.subarray(end);
  }
  return { frames, rest };
}

/** CRC-16/MODBUS. Over a whole frame, its own CRC included, it is 0. */
export function crc16(bytes: Uint8Array): number {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0xa001 : crc >>> 1;
  }
  return crc;
}

export function encodeRtu(unit: number, pdu: Buffer): Buffer {
  const body = Buffer.concat([Buffer.of(unit), pdu]);
  const crc = crc16(body);
  return Buffer.concat([body, Buffer.of(crc, crc >> 8)]);
}

/**
 * Finds a unit's answer to a request among the bytes received since. RTU marks frames by silence, which USB adapters
 * and device servers do not preserve, so this goes by the expected length and the CRC. That also skips noise and echo.
 */
export function findRtuAnswer(received: Buffer, unit: number, request: Buffer): Buffer | undefined {
  const functionCode = request.readUInt8(0);
  const echo = functionCode < WRITE_COIL ? encodeRtu(unit, request) : undefined;
  for (let start = received.indexOf(unit); start !== -1; start = received.indexOf(unit, start + 1)) {
    const isException = received[start + 1] === (functionCode | EXCEPTION_FLAG);
    if (!isException && received[start + 1] !== functionCode) continue;
    const frameBytes = 3 + (isException ? EXCEPTION_BYTES : answerBytesOf(request));
    const frame = received.subarray(start, start + frameBytes);
    if (frame.length === frameBytes && crc16(frame) === 0 && !echo?.equals(frame)) return frame.subarray(1, -2);
  }
  return undefined;
}
