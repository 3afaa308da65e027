import { portOfQuickCam } from "#lib/contracts/config/motor-wiring";
import { sizeOf } from "#lib/media/picture";
import { monotonicMs } from "#lib/platform/time";
import { Codec } from "#proto/frame";
import { formatBase } from "../common/parallel-port/registers.ts";
import { type SharedPort, sharePort } from "../common/parallel-port/shared-ports.ts";
import type { Control, Driver, Feed, Wiring } from "../driver.ts";

const ALWAYS_IN_DEVICE: Control[] = ["brightness", "contrast", "offset", "zoom"];
/** The camera has three scales; capture makes the sizes in between. */
const SIZE: Control[] = ["size"];

export const driver: Driver<"quickcam"> = {
  // Finding the port and calibrating both come before the first frame.
  watchdogMs: 30_000,

  async run(wiring, feed) {
    const port = sharePort(feed.gateway, portOfQuickCam(wiring));
    await readFrames(port, wiring, feed).finally(port.release);
  },
};

async function readFrames(port: SharedPort, wiring: Wiring<"quickcam">, feed: Feed): Promise<void> {
  const { transfer, bits, askVersion, testPattern } = wiring;
  const found = await port.use((run) => run("startCamera", { transfer, bits, askVersion, testPattern }));
  let wasSizeInDevice: boolean | undefined;

  for (await feed.untilDue(); !feed.signal.aborted; await feed.untilDue()) {
    const { brightness, contrast, offset, zoom, size } = feed.controls();
    const wishes = { brightness, contrast, offset, zoom, window: sizeOf(wiring.window) };
    const askedMs = monotonicMs();
    const { width, height, pixels } = await port.use((run) =>
      run("readFrame", { ...wishes, size: size === undefined ? undefined : sizeOf(size) }),
    );
    feed.expectEvery(monotonicMs() - askedMs);

    if (wasSizeInDevice === undefined) {
      feed.log.info(
        `Reading the QuickCam at ${formatBase(found.base)} in ${found.isByteMode ? "byte" : "nybble"} mode`,
      );
    }
    const isSizeInDevice = size === undefined || size === `${width}x${height}`;
    if (isSizeInDevice !== wasSizeInDevice) feed.applyInDevice([...ALWAYS_IN_DEVICE, ...(isSizeInDevice ? SIZE : [])]);
    wasSizeInDevice = isSizeInDevice;
    feed.emit({ codec: Codec.GRAY8, width, height, data: pixels });
  }
}
