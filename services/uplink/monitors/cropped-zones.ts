import { isBlindedByZoom } from "#lib/contracts/settings/zone-geometry";
import type { Service } from "#lib/platform/service/service";
import { ConditionReporter } from "#lib/site/condition-reporter";
import type { SiteContext } from "#lib/site/site";

const CROPPED =
  "The camera is zoomed in so far that nothing it should watch is in the picture. Zoom out, or redraw its zones.";

/** Raises a video loss for each camera whose zoom has left it nothing to watch. */
export async function monitorCroppedZones(
  { bus, signal, onStop }: Pick<Service, "bus" | "signal" | "onStop">,
  { id: site, log, settings }: Pick<SiteContext, "id" | "log" | "settings">,
  cameras: string[],
): Promise<void> {
  const watch = async (camera: string): Promise<void> => {
    const about = { site, kind: "video-loss", source: `${camera}-zones`, camera } as const;
    const reporter = await ConditionReporter.open(about, { bus, log: log.child({ camera }), signal });
    let checked: unknown;
    const check = (): void => {
      const current = settings.camera(camera);
      if (current === checked) return;
      checked = current;
      reporter.report(isBlindedByZoom(current) ? CROPPED : undefined);
    };
    check();
    onStop(settings.onChange(check));
  };
  await Promise.all(cameras.map(watch));
}
