import { UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { type LineSettings, openSerialLine, wireTimeMs } from "../common/serial-line.ts";
import { type Format, formatNames, formats, HEADER, requestFor } from "./wire.ts";

const FIRST_PIXEL_TIMEOUT_MS = 2500;
const END_OF_REPLY_MS = 300;
const LISTEN_FIRST_MS = 300;
const TRIES = 3;
const LATE_REPLY_TIMEOUT_FACTOR = 10;
const POLL_MS = 5;

/** `format` is absent if no reply had the length of one. */
export type ScannedNode = { address: number; format?: Format; sizeBytes: number };

/** Asks each address in turn. A reply does not name its format, so its bytes are counted until the line is silent. */
export async function* scanBus(
  settings: LineSettings,
  addresses: number[],
  timeoutMs: number,
): AsyncGenerator<ScannedNode> {
  let heard = { start: Buffer.alloc(0), sizeBytes: 0, lastMs: 0 };
  const line = await openSerialLine(settings, (bytes) => {
    const start = heard.start.length < 16 ? Buffer.concat([heard.start, bytes]).subarray(0, 16) : heard.start;
    heard = { start, sizeBytes: heard.sizeBytes + bytes.length, lastMs: performance.now() };
  });
  let loss: UserError | undefined;
  void line.closed.then((reason) => {
    loss = reason;
  });

  /** Those whose reply came while another was being asked. They are asked again at the end. */
  const late = new Set<number>();

  /** Resolves to the number of pixels, or to nothing if no header came. */
  async function ask(address: number, headerMs: number): Promise<number | undefined> {
    const askedMs = performance.now();
    heard = { start: Buffer.alloc(0), sizeBytes: 0, lastMs: askedMs };
    const request = requestFor(address);
    line.write(request);
    for (;;) {
      await pause(POLL_MS);
      if (loss) throw loss;
      const echoBytes = heard.start.indexOf(request) === 0 ? request.length : 0;
      const headerAt = heard.start.indexOf(Uint8Array.of(HEADER, address), echoBytes);
      const pixelCount = headerAt < 0 ? undefined : heard.sizeBytes - headerAt - 2;
      const [marker, sender = address] = heard.start.subarray(echoBytes);
      if (marker === HEADER && sender !== address) late.add(sender);
      const silenceLimitMs =
        heard.sizeBytes === echoBytes ? headerMs : pixelCount === 0 ? FIRST_PIXEL_TIMEOUT_MS : END_OF_REPLY_MS;
      if (performance.now() - heard.lastMs > silenceLimitMs) return pixelCount;
      if (
        performance.now() - askedMs >
        2 * FIRST_PIXEL_TIMEOUT_MS + wireTimeMs(5 * formats.gray8.sizeBytes, settings.baud)
      ) {
        throw busyLine(settings.port);
      }
    }
  }

  async function identify(address: number, headerMs: number): Promise<ScannedNode | undefined> {
    let answer: ScannedNode | undefined;
    for (let tries = 0; tries < TRIES && !answer?.format; tries++) {
      const sizeBytes = await ask(address, headerMs);
      if (sizeBytes === undefined && heard.sizeBytes <= 2) break;
      if (sizeBytes === undefined) continue;
      const format = formatNames.find((name) => [0, 1, 2].includes(sizeBytes - formats[name].sizeBytes));
      answer = { address, format, sizeBytes };
    }
    return answer;
  }

  try {
    await pause(LISTEN_FIRST_MS);
    if (heard.sizeBytes > 4) throw busyLine(settings.port);
    const unanswered: number[] = [];
    for (const address of addresses) {
      const answer = await identify(address, timeoutMs);
      if (answer) yield answer;
      else unanswered.push(address);
    }
    for (const address of unanswered) {
      const answer = late.has(address) && (await identify(address, LATE_REPLY_TIMEOUT_FACTOR * timeoutMs));
      if (answer) yield answer;
    }
  } finally {
    await line.close();
  }
}

function busyLine(port: string): UserError {
  return new UserError(
    `${port} is never silent: something else uses it, or the line is noisy. Stop Vigia and unplug any monitor first.`,
    "conflict",
  );
}
