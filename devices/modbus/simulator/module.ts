// Simulated I/O modules, which answer on Modbus TCP or on an RTU line.
import { createServer, type Socket } from "node:net";
import { UserError } from "#lib/platform/errors";
import { formatEndpoint, listen } from "#lib/platform/listen";
import { tcpEndpointOf } from "../../common/serial-line.ts";
import { openDeviceLine } from "../../common/simulator/serial-line.ts";
import { isBitTable, type Table, tables } from "../config.ts";
import {
  COIL_ON,
  crc16,
  EXCEPTION_FLAG,
  encodeRtu,
  encodeTcp,
  READ_FUNCTIONS,
  splitTcp,
  WRITE_COIL,
  WRITE_REGISTER,
} from "../wire.ts";

const [ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE] = [1, 2, 3];
const REQUEST_BYTES = 5;
const RTU_REQUEST_BYTES = REQUEST_BYTES + 3;

/** One unit. Change its tables to move a contact or a reading. */
export class IoModule implements Record<Table, Uint16Array> {
  readonly discrete: Uint16Array;
  readonly coil: Uint16Array;
  readonly register: Uint16Array;
  readonly inputRegister: Uint16Array;
  /** As with its power off. */
  isSilent = false;
  onWrite: (table: Table, address: number, value: number) => void = () => {};

  constructor(size = 32) {
    this.discrete = new Uint16Array(size);
    this.coil = new Uint16Array(size);
    this.register = new Uint16Array(size);
    this.inputRegister = new Uint16Array(size);
  }

  answer(request: Buffer): Buffer | undefined {
    if (this.isSilent) return undefined;
    const functionCode = request.readUInt8(0);
    const refuse = (code: number): Buffer => Buffer.of(functionCode | EXCEPTION_FLAG, code);
    const written = ({ [WRITE_COIL]: "coil", [WRITE_REGISTER]: "register" } as const)[functionCode];
    const table = written ?? tables.find((each) => READ_FUNCTIONS[each] === functionCode);
    if (!table) return refuse(ILLEGAL_FUNCTION);
    if (request.length !== REQUEST_BYTES) return refuse(ILLEGAL_VALUE);
    const [address, operand] = [request.readUInt16BE(1), request.readUInt16BE(3)];
    if (address + (written ? 1 : operand) > this[table].length) return refuse(ILLEGAL_ADDRESS);
    if (written) {
      if (table === "coil" && operand !== 0 && operand !== COIL_ON) return refuse(ILLEGAL_VALUE);
      const value = table === "coil" ? Number(operand === COIL_ON) : operand;
      this[table][address] = value;
      this.onWrite(table, address, value);
      return request;
    }
    if (operand < 1 || operand > (isBitTable(table) ? 2000 : 125)) return refuse(ILLEGAL_VALUE);
    const data = pack(table, this[table].subarray(address, address + operand));
    return Buffer.concat([Buffer.of(functionCode, data.length), data]);
  }
}

function pack(table: Table, values: Uint16Array): Buffer {
  const data = Buffer.alloc(isBitTable(table) ? Math.ceil(values.length / 8) : 2 * values.length);
  for (const [index, value] of values.entries()) {
    if (!isBitTable(table)) data.writeUInt16BE(value, 2 * index);
    else if (value) data.writeUInt8(data.readUInt8(index >> 3) | (1 << (index & 7)), index >> 3);
  }
  return data;
}

export type ModbusOptions = { port?: string; framing?: "tcp" | "rtu"; baud?: number };

type Listening = { port: string; stop(): Promise<void> };

/** Serves modules, by unit id, on one port. `controller` is their entry for the file, but for the address. */
export async function startModbus(modules: Record<number, IoModule>, options: ModbusOptions = {}) {
  const { port: wanted = "tcp://127.0.0.1:0", baud = 9600, framing = tcpEndpointOf(wanted) ? "tcp" : "rtu" } = options;
  const { port, stop } = await (framing === "tcp" ? serveTcp(modules, wanted) : serveRtu(modules, wanted, baud));
  return { controller: { driver: "modbus", port, ...(framing === "rtu" && { framing, baud }) }, stop };
}

async function serveTcp(modules: Record<number, IoModule>, port: string): Promise<Listening> {
  const endpoint = tcpEndpointOf(port);
  if (!endpoint) throw new UserError("Modbus TCP needs a port such as tcp://127.0.0.1:1502.");
  const masters = new Set<Socket>();
  const server = createServer({ noDelay: true }, (master) => {
    let unread: Buffer = Buffer.alloc(0);
    masters.add(master);
    master.on("close", () => masters.delete(master)).on("error", () => master.destroy());
    master.on("data", (bytes: Buffer) => {
      try {
        const { frames, rest } = splitTcp(Buffer.concat([unread, bytes]));
        unread = rest;
        for (const frame of frames) {
          const pdu = modules[frame.unit]?.answer(frame.pdu);
          if (pdu) master.write(encodeTcp({ ...frame, pdu }));
        }
      } catch {
        master.destroy();
      }
    });
  });
  const bound = await listen(server, formatEndpoint(endpoint), "--port");
  return {
    port: `tcp://${formatEndpoint(bound)}`,
    async stop() {
      for (const master of masters) master.destroy();
      await new Promise((done) => server.close(done));
    },
  };
}

async function serveRtu(modules: Record<number, IoModule>, port: string, baud: number): Promise<Listening> {
  let unread: Buffer = Buffer.alloc(0);
  const line = await openDeviceLine({ port, baud }, (bytes) => {
    unread = Buffer.concat([unread, bytes]);
    while (unread.length >= RTU_REQUEST_BYTES) {
      const frame = unread.subarray(0, RTU_REQUEST_BYTES);
      const isWhole = crc16(frame) === 0;
      unread = unread.subarray(isWhole ? RTU_REQUEST_BYTES : 1);
      const pdu = isWhole && modules[frame.readUInt8(0)]?.answer(frame.subarray(1, -2));
      if (pdu) void line.send(encodeRtu(frame.readUInt8(0), pdu));
    }
  });
  return line;
}
