import { z } from "zod";
import type { SiteConfig } from "#lib/contracts/config/site";
import { type Size, sizeOf } from "#lib/media/picture";
import { probeVideo } from "#lib/media/video/probe";
import { isTooSmall, MIN_PICTURE_SIDE } from "#services/detector/admin";

/** The cameras whose size the file settles. Any other's is known only once it runs. */
const ownSize = z.union([
  z.object({ driver: z.literal("serial-bmp") }).transform(() => sizeOf("40x30")),
  z.object({ driver: z.literal("rs485"), format: z.literal("mono1") }).transform(() => sizeOf("144x72")),
  z.object({ driver: z.literal("quickcam"), window: z.string() }).transform(({ window }) => sizeOf(window)),
  z.object({ driver: z.literal("raw-device"), width: z.number(), height: z.number() }),
  z
    .object({ driver: z.literal("file"), path: z.string() })
    .transform(({ path }) => probeVideo(path).catch(() => undefined)),
]);

/** For `vigia check`: a line for each camera that is to alarm only on people, but that the model can never judge. */
export async function personWarnings({ cameras }: SiteConfig): Promise<string[]> {
  const warnings: string[] = [];
  for (const [id, camera] of Object.entries(cameras)) {
    if (camera.alarmOn !== "person") continue;
    const sizes: (Size | undefined)[] = [(await ownSize.safeParseAsync(camera)).data];
    if (camera.size) sizes.push(sizeOf(camera.size));
    const small = sizes.find((size) => size && isTooSmall(size));
    if (!small) continue;
    warnings.push(
      `Warning: camera "${id}" has alarmOn: person, but its ${small.width}x${small.height} picture is too small for ` +
        `the person model, so it will alarm on motion. Give it ${MIN_PICTURE_SIDE} pixels or more each way, or remove alarmOn.`,
    );
  }
  return warnings;
}
