import { UserError } from "#lib/platform/errors";
import { RefusedError } from "../common/poller.ts";
import { keepSerialLineOpen, type SerialLine } from "../common/serial-line.ts";
import { framingOf, type ModbusConfig } from "./config.ts";
import { answerBytesOf, EXCEPTION_FLAG, encodeRtu, encodeTcp, findRtuAnswer, splitTcp, WRITE_COIL } from "./wire.ts";

/** A start bit, eight data bits, and a parity bit or a second stop bit. */
const BITS_PER_CHARACTER = 11;
/** RTU's silence between frames: 3.5 characters, and no less than this. */
const MIN_FRAME_GAP_MS = 1.75;
const MAX_RECEIVED_BYTES = 1024;
const RECONNECT_AFTER_MS = 10_000;

const REFUSALS: Record<number, string> = {
  1: "the controller does not have this function (exception 1). Check which table its manual lists the point in.",
  2: "the controller has no such address (exception 2). Addresses count from 0, so a manual's 40001 is register 0.",
  3: "the controller does not take this value or count (exception 3). Check its manual.",
  4: "the controller has failed (exception 4). Check it and its sensor.",
};

/** These exceptions say nothing about the point that was asked for. */
const OUTAGES: Record<number, string> = {
  5: "is busy",
  6: "is busy",
  10: "cannot be reached by its Modbus gateway. Check the gateway's settings",
  11: "does not answer its Modbus gateway. Check its power, wiring and address",
};

type Exchange = {
  unit: number;
  request: Buffer;
  timeoutMs: number;
  resolve(answer: Buffer): void;
  reject(error: Error): void;
};

const linesByPort = new Map<string, { line: ModbusLine; users: number }>();

/** Opens each port once for all the controllers on it, by reference counting. */
export function shareLine(config: ModbusConfig): { line: ModbusLine; release(): Promise<void> } {
  const shared = linesByPort.get(config.port) ?? { line: new ModbusLine(config), users: 0 };
  linesByPort.set(config.port, shared);
  shared.users++;
  return {
    line: shared.line,
    async release() {
      if (--shared.users > 0) return;
      linesByPort.delete(config.port);
      await shared.line.close();
    },
  };
}

/** The Modbus master on one port. It has one request under way at a time, and writes go before the waiting reads. */
export class ModbusLine {
  readonly #port: string;
  readonly #isRtu: boolean;
  readonly #characterMs: number;
  readonly #closing = new AbortController();
  readonly #closed: Promise<void>;
  readonly #waiting: Exchange[] = [];
  #connection: SerialLine | undefined;
  /** Why there is no connection. Undefined while the first attempt lasts, which requests wait for. */
  #fault: UserError | undefined;
  #current: Exchange | undefined;
  /** Times the current exchange, or the silence after it. */
  #timer: NodeJS.Timeout | undefined;
  #transaction = 0;
  #received: Buffer = Buffer.alloc(0);

  constructor(config: ModbusConfig) {
    this.#port = config.port;
    this.#isRtu = framingOf(config) === "rtu";
    this.#characterMs = this.#isRtu ? (1000 * BITS_PER_CHARACTER) / config.baud : 0;
    this.#closed = keepSerialLineOpen(config, {
      signal: this.#closing.signal,
      reconnectAfterMs: RECONNECT_AFTER_MS,
      onData: (bytes) => this.#receive(bytes),
      onFault: (error) => this.#disconnect(error),
      onOpen: (connection) => {
        [this.#connection, this.#received] = [connection, Buffer.alloc(0)];
        this.#sendNext();
      },
    });
  }

  /** Resolves to the answer's PDU. Rejects with a RefusedError for an exception about the request itself. */
  async exchange(unit: number, request: Buffer, timeoutMs: number): Promise<Buffer> {
    if (!this.#connection && this.#fault) throw this.#fault;
    const functionCode = request.readUInt8(0);
    const answer = await new Promise<Buffer>((resolve, reject) => {
      this.#waiting[functionCode >= WRITE_COIL ? "unshift" : "push"]({ unit, request, timeoutMs, resolve, reject });
      this.#sendNext();
    });
    if (answer[0] === functionCode && answer.length === answerBytesOf(request)) return answer;
    if (answer[0] !== (functionCode | EXCEPTION_FLAG))
      throw new RefusedError("the controller's answer does not fit the request. Check the address in its manual.");
    const code = answer[1] ?? 0;
    if (OUTAGES[code]) throw new UserError(`Unit ${unit} on ${this.#port} ${OUTAGES[code]}.`, "unavailable");
    throw new RefusedError(REFUSALS[code] ?? `the controller answers with exception ${code}. Check its manual.`);
  }

  close(): Promise<void> {
    this.#closing.abort();
    this.#disconnect(new UserError(`${this.#port} has been closed.`, "unavailable"));
    return this.#closed;
  }

  #sendNext(): void {
    if (this.#timer || !this.#connection) return;
    const exchange = this.#waiting.shift();
    if (!exchange) return;
    const { unit, request: pdu, timeoutMs } = exchange;
    this.#current = exchange;
    this.#transaction = (this.#transaction + 1) & 0xffff;
    if (this.#isRtu) this.#received = Buffer.alloc(0);
    const frame = this.#isRtu ? encodeRtu(unit, pdu) : encodeTcp({ transaction: this.#transaction, unit, pdu });
    this.#connection.write(frame);
    const wireMs = (frame.length + answerBytesOf(pdu) + 3) * this.#characterMs;
    // After a stall, timers run before the sockets are read. The answer may be there already.
    this.#timer = setTimeout(() => setImmediate(() => this.#timeOut(exchange)), timeoutMs + wireMs);
  }

  #receive(bytes: Buffer): void {
    const received = this.#received.length > 0 ? Buffer.concat([this.#received, bytes]) : bytes;
    const current = this.#current;
    let answer: Buffer | undefined;
    if (this.#isRtu) {
      this.#received = received.subarray(-MAX_RECEIVED_BYTES);
      answer = current && findRtuAnswer(this.#received, current.unit, current.request);
    } else {
      const { frames, rest } = splitTcp(received);
      this.#received = rest;
      answer = frames.find(({ transaction }) => transaction === this.#transaction)?.pdu;
    }
    if (!current || !answer) return;
    current.resolve(answer);
    this.#finish();
  }

  #timeOut(exchange: Exchange): void {
    if (this.#current !== exchange) return;
    const advice = this.#isRtu
      ? "Check its power, wiring, address, baud rate and parity."
      : 'Check its power and address. Behind a transparent device server, set "framing: rtu".';
    const what = this.#isRtu && this.#received.length > 0 ? "gives no valid answer" : "does not answer";
    exchange.reject(new UserError(`Unit ${exchange.unit} on ${this.#port} ${what}. ${advice}`, "unavailable"));
    this.#finish();
  }

  #finish(): void {
    clearTimeout(this.#timer);
    this.#current = undefined;
    const resume = (): void => {
      this.#timer = undefined;
      this.#sendNext();
    };
    if (this.#isRtu) this.#timer = setTimeout(resume, Math.ceil(Math.max(MIN_FRAME_GAP_MS, 3.5 * this.#characterMs)));
    else resume();
  }

  #disconnect(fault: UserError): void {
    clearTimeout(this.#timer);
    for (const exchange of [this.#current, ...this.#waiting.splice(0)]) exchange?.reject(fault);
    [this.#connection, this.#current, this.#timer, this.#fault] = [undefined, undefined, undefined, fault];
  }
}
