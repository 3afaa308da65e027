import { sizeOf } from "#lib/media/picture";
import { monotonicMs } from "#lib/platform/time";
import { Codec } from "#proto/frame";
import { portOfQuickCam } from "../common/parallel-port/config.ts";
import { type SharedPort, sharePort } from "../common/parallel-port/port-thread.ts";
import { formatBase } from "../common/parallel-port/registers.ts";
import type { Control, Driver, Feed } from "../driver.ts";
import type { QuickCamConfig } from "./config.ts";

const ALWAYS_IN_DEVICE: Control[] = ["brightness", "contrast", "offset", "zoom"];
/** The camera has three scales; capture makes the sizes in between. */
const SIZE: Control[] = ["size"];

export const driver: Driver<QuickCamConfig> = {
  // Finding the port and calibrating both come before the first frame.
  watchdogMs: 30_000,

  async run(config, feed, host) {
    const port = sharePort(host.devices, portOfQuickCam(config));
    await readFrames(port, config, feed).finally(port.release);
  },
};

async function readFrames(port: SharedPort, config: QuickCamConfig, feed: Feed): Promise<void> {
  const { transfer, bits, askVersion, testPattern } = config;
  const found = await port.use((run) => run("startCamera", { transfer, bits, askVersion, testPattern }));
  let wasSizeInDevice: boolean | undefined;

  for (await feed.untilDue(); !feed.signal.aborted; await feed.untilDue()) {
    const { brightness, contrast, offset, zoom, size } = feed.controls();
    const request = { brightness, contrast, offset, zoom, window: sizeOf(config.window) };
    const askedMs = monotonicMs();
    const { width, height, pixels } = await port.use((run) =>
      run("readFrame", { ...request, size: size === undefined ? undefined : sizeOf(size) }),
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
