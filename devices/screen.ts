import type { Logger } from "pino";
import type { GreyPicture, Size } from "#lib/media/picture";
import type { DeviceHost } from "./driver.ts";

/** What a display can show. */
export type Surface = Size & { isOneBit: boolean };

/** An open display. It is given pictures that fit its surface, and never refuses or delays one. */
export type Screen = {
  surface: Surface;
  /** Shows new content, and abandons whatever is still being sent. */
  show(picture: GreyPicture): void;
  /** The next picture of the same live view. */
  advance(picture: GreyPicture): void;
  /** Resolves once the last picture has reached the device, or cannot. */
  delivered(): Promise<void>;
  /** Why pictures do not reach the device, if they are known not to. */
  fault(): string | undefined;
};

export type DisplayDriver<Config> = {
  /** Does not wait for the device. Register any clean-up with `host.onStop`. */
  open(config: Config, host: DeviceHost, log: Logger): Promise<Screen>;
};

/** An unlit LCD is light, and an unlit projector dark. */
const backgroundOf = ({ isOneBit }: Surface): number => (isOneBit ? 255 : 0);

export function blankOn(surface: Surface): GreyPicture {
  const { width, height } = surface;
  return { width, height, pixels: new Uint8Array(width * height).fill(backgroundOf(surface)) };
}
