import { existsSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { messageOf, UserError } from "#lib/platform/errors";
import { every, type Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { Scene } from "#simulator/scene";

export type RawDeviceOptions = { scene: Scene; device: string; format?: "yuyv" | "gray8"; fps?: number };

const NO_COLOUR = 128;

/**
 * Stands in for /dev/ov538 with a file that is replaced for each frame. Like the device, it gives a new
 * frame only when it is opened again, repeats the last until there is another, and vanishes when stopped.
 */
export function startRawDevice({ scene, device, format = "yuyv", fps = 5 }: RawDeviceOptions): { stop: Stop } {
  if (existsSync(device)) throw new UserError(`${device} exists, and would be overwritten. Choose another path.`);
  const startedAtMs = monotonicMs();
  const temporary = `${device}.${process.pid}`;

  function captureFrame(): void {
    const { pixels } = scene.render(monotonicMs() - startedAtMs);
    writeFileSync(temporary, format === "gray8" ? pixels : asYuyv(pixels));
    renameSync(temporary, device);
  }

  try {
    captureFrame();
  } catch (error) {
    throw new UserError(`Cannot make ${device}: ${messageOf(error)}. Choose a path in a folder that you can write to.`);
  }
  const stopCapturing = every(1000 / fps, captureFrame);
  return {
    stop() {
      void stopCapturing();
      rmSync(device, { force: true });
    },
  };
}

function asYuyv(greys: Uint8Array): Uint8Array {
  const yuyv = new Uint8Array(greys.length * 2).fill(NO_COLOUR);
  for (let i = 0; i < greys.length; i++) yuyv[2 * i] = greys[i] ?? 0;
  return yuyv;
}
