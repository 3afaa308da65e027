import type { GreyPicture } from "#lib/media/picture";
import { UserError } from "#lib/platform/errors";
import { type CameraOptions, QuickCam, type QuickCamFrameRequest } from "../../quickcam/camera.ts";
import { Handshake, hasIdleCamera } from "../../quickcam/handshake.ts";
import type { PortLocation } from "./config.ts";
import { type IoSpace, openIoSpace } from "./io-space.ts";
import { IDLE_CONTROL, Port } from "./port.ts";
import { formatBase, STANDARD_BASES } from "./registers.ts";

export type PortOptions = PortLocation & { hasMotor: boolean };

/** All that a port's thread does. Each job opens whatever it needs, so any job may follow a failure. */
export class PortJobs {
  readonly #options: PortOptions;
  #base: number | undefined;
  #io: IoSpace | undefined;
  #camera: QuickCam | undefined;

  constructor(options: PortOptions) {
    this.#options = options;
    this.#base = options.base;
  }

  /** Only reads, so it disturbs no printer. */
  findCameras(bases: readonly number[]): number[] {
    return bases.filter((base) => hasIdleCamera(this.#portAt(base)));
  }

  startCamera(options: CameraOptions): { base: number; isByteMode: boolean } {
    const port = this.#port();
    this.#camera = new QuickCam(port, options);
    return { base: port.base, isByteMode: this.#camera.isByteMode };
  }

  readFrame(request: QuickCamFrameRequest): GreyPicture {
    if (!this.#camera) throw new UserError("The parallel port failed under the camera.", "unavailable");
    return this.#camera.readFrame(request);
  }

  /** Also ends a pulse that a killed process left on. */
  prepareMotor(): void {
    const port = this.#port();
    if (port.readStatus() === 0xff) {
      const advice = 'Enable it in the BIOS, or correct "base".';
      throw new UserError(`There is no parallel port at ${formatBase(port.base)}. ${advice}`, "unavailable");
    }
    port.writeControl(IDLE_CONTROL);
    port.io.wait(1);
  }

  move(direction: "left" | "right"): void {
    this.#port().move(direction);
  }

  close(): void {
    this.#io?.close();
    this.#io = undefined;
    this.#camera = undefined;
  }

  #port(): Port {
    this.#base ??= this.#locateCamera();
    return this.#portAt(this.#base);
  }

  #portAt(base: number): Port {
    this.#io ??= openIoSpace(this.#options.device);
    return new Port(this.#io, base, this.#options.hasMotor);
  }

  #locateCamera(): number {
    // An address with nothing behind it reads as all ones.
    const ports = STANDARD_BASES.map((base) => this.#portAt(base)).filter((port) => port.readStatus() !== 0xff);
    const afterReset = (port: Port): boolean => {
      new Handshake(port).reset();
      return hasIdleCamera(port);
    };
    // A camera that a crash left in mid-frame is not idle until it is reset.
    const found = ports.find(hasIdleCamera) ?? ports.find(afterReset);
    if (found) return found.base;
    throw new UserError(
      `No QuickCam was found at ${STANDARD_BASES.map(formatBase).join(", ")}. Check its plug and its power, or give "base".`,
      "unavailable",
    );
  }
}
