import type { GreyPicture, Size } from "#lib/media/picture";
import { UserError } from "#lib/platform/errors";
import type { Port } from "../common/parallel-port/port.ts";
import type { QuickCamConfig } from "./config.ts";
import { Handshake } from "./handshake.ts";
import { readPixels } from "./pixels.ts";
import { planScan, type TransferFormat } from "./scan-plan.ts";

const Command = {
  sendFrame: 7,
  exposure: 11,
  top: 13,
  left: 15,
  lines: 17,
  unitsPerLine: 19,
  version: 23,
  contrast: 25,
  calibrateOffset: 27,
  setOffset: 31,
  getOffset: 33,
};
const DEFAULTS = { exposure: 180, contrast: 192 };
const CALIBRATING = 255;
const MAX_CALIBRATION_MS = 10_000;

export type CameraOptions = Pick<QuickCamConfig, "transfer" | "bits" | "askVersion" | "testPattern">;

/** The three levels run from 0 to 100, and 50 is the camera's usual. */
export type QuickCamFrameRequest = {
  brightness: number;
  contrast: number;
  offset: number;
  window: Size;
  zoom: number;
  size: Size | undefined;
};

/** A Connectix QuickCam, from its reset on. After any error, make a new one. */
export class QuickCam {
  readonly #port: Port;
  readonly #link: Handshake;
  readonly #format: TransferFormat;
  /** A cache of the camera's registers, so that only changes cross the cable. */
  readonly #settings = new Map<number, number>();
  #calibratedOffset: number | undefined;

  constructor(port: Port, { transfer, bits, askVersion, testPattern }: CameraOptions) {
    this.#port = port;
    this.#link = new Handshake(port);
    const isByteMode = transfer !== "nybble" && this.#link.probeBidirectional();
    this.#format = { isByteMode, bits, testPattern };
    this.#link.reset();
    if (transfer === "byte" && !isByteMode) {
      throw new UserError('The port is not bidirectional. Set it to PS/2 or EPP in the BIOS, or use "transfer: auto".');
    }
    if (askVersion) this.#query(Command.version);
  }

  get isByteMode(): boolean {
    return this.#format.isByteMode;
  }

  readFrame({ brightness, contrast, offset, window, zoom, size }: QuickCamFrameRequest): GreyPicture {
    const { width, height, top, left, unitsPerLine, mode } = planScan(this.#format, window, zoom, size);
    this.#set(Command.contrast, levelBetween(0, DEFAULTS.contrast, 255, contrast));
    this.#calibratedOffset ??= this.#calibrateOffset();
    this.#set(Command.setOffset, levelBetween(0, this.#calibratedOffset, 255, offset));
    this.#set(Command.exposure, levelBetween(1, DEFAULTS.exposure, 254, brightness));
    this.#set(Command.top, top);
    this.#set(Command.left, left);
    this.#set(Command.lines, height);
    this.#set(Command.unitsPerLine, unitsPerLine);

    this.#command(Command.sendFrame, mode);
    if (this.isByteMode) this.#link.startByteMode();
    const pixels = readPixels(this.#link, this.#format, width * height);
    this.#link.endFrame(this.isByteMode);
    return { width, height, pixels };
  }

  #calibrateOffset(): number {
    const { io } = this.#port;
    this.#command(Command.calibrateOffset, 0);
    for (const deadlineMs = io.nowMs() + MAX_CALIBRATION_MS; io.nowMs() < deadlineMs; io.wait(10)) {
      const offset = this.#query(Command.getOffset);
      if (offset === CALIBRATING) continue;
      this.#settings.set(Command.setOffset, offset);
      return offset;
    }
    throw new UserError("The QuickCam did not finish calibrating its offset. Check its power.", "unavailable");
  }

  #set(command: number, value: number): void {
    if (this.#settings.get(command) !== value) this.#command(command, value);
    this.#settings.set(command, value);
  }

  #command(command: number, parameter: number): void {
    this.#link.send(command);
    this.#link.send(parameter);
  }

  #query(command: number): number {
    this.#link.send(command);
    return this.#link.readNybbles();
  }
}

function levelBetween(min: number, neutral: number, max: number, level: number): number {
  return Math.round(neutral + ((level - 50) / 50) * (level < 50 ? neutral - min : max - neutral));
}
