import type { Stop } from "#lib/platform/stop";
import type { CameraContext } from "#lib/site/camera";
import { sourceKeyOf, watchConditions } from "#lib/site/condition-stream";
import type { Condition } from "#proto/condition";

type Handler = (condition: Condition) => void;
type SiteWatch = { handlers: Set<Handler>; latest: Map<string, Condition>; stop: Promise<Stop> };

/** An input's conditions are filed under the input, not under its cameras. One consumer for each site finds them. */
export class InputConditions {
  readonly #sites = new Map<string, SiteWatch>();

  /** Delivers the last condition of each of the site's inputs, and then every new one. */
  async watch({ bus, site }: CameraContext, handle: Handler): Promise<Stop> {
    let watch = this.#sites.get(site.id);
    if (!watch) {
      const [handlers, latest] = [new Set<Handler>(), new Map<string, Condition>()];
      const stop = watchConditions(bus, site.id, site.log, (condition) => {
        if (!condition.input) return;
        latest.set(sourceKeyOf(condition), condition);
        for (const handler of handlers) handler(condition);
      });
      watch = { handlers, latest, stop };
      this.#sites.set(site.id, watch);
      stop.catch(() => this.#sites.delete(site.id));
    }
    const { handlers, latest, stop } = watch;
    handlers.add(handle);
    for (const condition of latest.values()) handle(condition);
    await stop;
    return async () => {
      handlers.delete(handle);
      if (handlers.size > 0) return;
      this.#sites.delete(site.id);
      await (await stop)();
    };
  }
}
