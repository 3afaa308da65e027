import { Codec } from "#proto/frame";
import { FrameIntervalEstimator } from "../common/frame-interval.ts";
import type { Feed } from "../driver.ts";
import { DamageInspector } from "./damage.ts";
import type { PollOutcome } from "./machine.ts";
import { type Format, formats } from "./wire.ts";

const CODECS = { gray8: Codec.GRAY8, mono1: Codec.MONO1 };

/** One camera on a bus: turns the outcomes of its turns into frames, counted losses and a diagnosis. */
export class CameraNode {
  readonly id: string;
  readonly address: number;
  readonly format: Format;
  /** Absent between two attempts of its driver. */
  feed: Feed | undefined;
  readonly frameInterval = new FrameIntervalEstimator();
  /** What to tell the technician if its frames stop. */
  diagnosis: string;
  readonly #where: string;
  readonly #inspector = new DamageInspector();

  constructor(id: string, { bus, address, format }: { bus: string; address: number; format: Format }) {
    this.id = id;
    this.address = address;
    this.format = format;
    this.#where = `address ${address} on bus ${bus}`;
    this.diagnosis = this.#explain({ result: "silence", address });
  }

  handleOutcome(outcome: PollOutcome, nowMs: number, isCamera: (address: number) => boolean): void {
    if (outcome.result !== "frame") {
      this.diagnosis = this.#explain(outcome);
      if (outcome.result !== "silence") this.feed?.drop(outcome.result, this.diagnosis);
      return;
    }
    this.frameInterval.record(nowMs);
    const { pixels, isOverrun } = outcome;
    const isOtherCamera = (address: number): boolean => address !== this.address && isCamera(address);
    const isDamaged = isOverrun || (this.format === "gray8" && this.#inspector.isGarbled(pixels, isOtherCamera));
    if (isDamaged) this.feed?.drop("collision", this.#explain(outcome));
    const { width, height } = formats[this.format];
    this.feed?.emit({ codec: CODECS[this.format], width, height, data: pixels, isDamaged });
  }

  #explain(outcome: PollOutcome): string {
    const { sizeBytes } = formats[this.format];
    switch (outcome.result) {
      case "silence":
        return `No answer from ${this.#where}. Check the camera's power, address and wiring.`;
      case "noise":
        return `Noise in place of an answer from ${this.#where}. Check the baud rate, the polarity and the termination.`;
      case "no-pixels":
        return `A header but no pixels from ${this.#where}. Check the camera's sensor, or raise firstPixelTimeoutMs.`;
      case "cut":
        return outcome.filledBytes === formats.mono1.sizeBytes
          ? `The frame from ${this.#where} has the size of a 1-bit picture. Set its format to mono1.`
          : `The frame from ${this.#where} was cut at ${outcome.filledBytes} of ${sizeBytes} bytes. Check the wiring.`;
      case "frame":
        return (
          `The frame from ${this.#where} was damaged by a collision or by noise, and is not detected on. ` +
          "Check that its format is right; if so, give the camera a bus of its own."
        );
    }
  }
}
