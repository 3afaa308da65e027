import { Codec } from "#proto/frame";
import { IdleTimer } from "../common/idle-timer.ts";
import { keepSerialLineOpen, wireTimeMs } from "../common/serial-line.ts";
import type { Driver } from "../driver.ts";
import type { SerialBmpConfig } from "./config.ts";
import { type BmpPiece, BmpSplitter } from "./splitter.ts";

/** 40x30, with its header and palette. */
const DEFAULT_FILE_BYTES = 2278;

export const driver: Driver<SerialBmpConfig> = {
  isIrregular: true,

  // The digitiser sends unasked, so its line is held open however long it is silent.
  watchdogMs: Infinity,
  async run(config, feed) {
    const { port, baud, intervalMs = 0 } = config;
    const splitter = new BmpSplitter();
    let fileBytes = DEFAULT_FILE_BYTES;
    let noiseBytes = 0;
    const expectNext = (): void => feed.expectEvery(Math.max(intervalMs, wireTimeMs(fileBytes, baud)));

    function take(piece: BmpPiece): void {
      if (piece.kind === "picture") {
        const { width, height, file } = piece;
        [fileBytes, noiseBytes] = [file.length, 0];
        expectNext();
        feed.emit({ codec: Codec.BMP, width, height, data: file });
      } else if (piece.kind === "cut") {
        lose(
          "cut",
          `A picture from ${port} was cut at ${piece.gotBytes} of ${piece.sizeBytes} bytes. Check the cable.`,
        );
      } else {
        // Less than this is the end of a picture that was under way when the line opened.
        noiseBytes += piece.sizeBytes;
        if (noiseBytes < fileBytes) return;
        noiseBytes = 0;
        lose(
          "noise",
          `Bytes come from ${port}, but no 8-bit BMP of up to 1024x1024. Check that it sends at ${baud} baud.`,
        );
      }
    }

    function lose(reason: string, cause: string): void {
      feed.drop(reason, cause);
      feed.reportFault(cause, { isQuiet: true });
    }

    const flush = (): void => splitter.flush().forEach(take);
    const silence = new IdleTimer(config.pixelTimeoutMs, flush);
    expectNext();
    await keepSerialLineOpen(config, {
      signal: feed.signal,
      reconnectAfterMs: Math.max(10_000, 3 * intervalMs),
      onData: (bytes) => {
        silence.noteActivity();
        // A run of cuts is one loss, or a stream of nothing but headers would keep the gateway busy counting.
        const pieces = splitter.push(bytes);
        pieces.filter(({ kind }, at) => kind !== "cut" || pieces[at - 1]?.kind !== "cut").forEach(take);
      },
      onOpen: () =>
        feed.reportFault(`No picture has come from ${port}. Check the cable and the power.`, { isQuiet: true }),
      onFault: ({ message }) => {
        flush();
        feed.reportFault(message);
      },
    });
    silence.stop();
  },
};
