import type { Logger } from "pino";
import { isBusInUse } from "#devices/registry";
import { pointsSourceOf } from "#lib/contracts/config/signals";
import type { SiteConfig } from "#lib/contracts/config/site";
import type { Bus } from "#lib/platform/bus/bus";
import { appendCondition, clearEventOf, lastCondition, sourceKeyOf } from "#lib/site/condition-stream";
import type { Condition } from "#proto/condition";
import { LEGACY_SERVICES_SOURCE, POOL_SOURCE } from "../monitors/services.ts";
import { DATA_DISK_SOURCE } from "../monitors/storage.ts";

type Deps = { bus: Bus; log: Logger; site: SiteConfig; onLost: (clear: Condition) => void };

/**
 * Makes synthetic clears for orphaned conditions, which no service will ever clear: either their device has left the
 * configuration, or a power cut took their record from the stream.
 */
export class OrphanSweeper {
  readonly #deps: Deps;
  /** Standing conditions that the stream lacked at the last sweep, and that no service has repeated since. */
  #suspects = new Set<string>();

  constructor(deps: Deps) {
    this.#deps = deps;
  }

  /** A service still reports this condition, although it cannot store it. */
  keep(conditionId: string): void {
    this.#suspects.delete(conditionId);
  }

  /** Never rejects. A record counts as lost only once two sweeps in a row have missed it. */
  async sweep(standing: Condition[]): Promise<void> {
    const { bus, log, site, onLost } = this.#deps;
    const missing = new Set<string>();
    try {
      for (const condition of standing) {
        const cleared = clearEventOf(condition);
        if (!isStillConfigured(condition, site)) await appendCondition(bus, site.id, cleared);
        else if ((await lastCondition(bus, site.id, condition.kind, condition.source))?.id === condition.id) continue;
        else if (!this.#suspects.has(condition.id)) missing.add(condition.id);
        else {
          log.warn(`Ended ${sourceKeyOf(condition)}, of which the store has lost its record`);
          onLost(cleared);
        }
      }
      this.#suspects = missing;
    } catch {
      this.#suspects.clear();
    }
  }
}

/** Whether the site's file still has what a condition is about. If not, no service will ever clear it. */
export function isStillConfigured({ kind, source, camera, input }: Condition, site: SiteConfig): boolean {
  const { cameras, controllers, inputs, thin } = site;
  if (input) return Object.hasOwn(inputs, source) && inputs[source]?.kind === kind;
  if (kind === "equipment" && source.endsWith(pointsSourceOf("")))
    return Object.keys(controllers).some((controller) => pointsSourceOf(controller) === source);
  if (camera) return Object.hasOwn(cameras, camera) && (kind !== "pan-fault" || cameras[camera]?.pan !== undefined);
  if (kind === "bus-fault") return isBusInUse(site, source);
  if (kind === "storage" && source === DATA_DISK_SOURCE) return true;
  // A thin site has no archive, capture or detector.
  if (kind === "storage" || source === LEGACY_SERVICES_SOURCE) return !thin;
  return source !== POOL_SOURCE || thin;
}
