import { isBusInUse } from "#devices/registry";
import type { SiteConfig } from "#lib/contracts/config/site";
import type { Condition } from "#proto/condition";
import { DATA_DISK_SOURCE } from "../monitors/storage.ts";

/** The source of a thin site's video loss when nothing at the centre watches it. */
export const POOL_SOURCE = "centre-pool";
/** The same for any other site, when its own services do not. */
export const WATCHERS_SOURCE = "site-services";

/** Whether the site's file still has what a condition is about. If not, no service will ever clear it. */
export function isStillWired({ kind, source, camera }: Condition, { cameras, displays, thin }: SiteConfig): boolean {
  if (camera) return Object.hasOwn(cameras, camera) && (kind !== "pan-fault" || cameras[camera]?.pan !== undefined);
  if (kind === "bus-fault") return isBusInUse({ cameras, displays }, source);
  if (kind === "storage" && source === DATA_DISK_SOURCE) return true;
  // A thin site has no archive, capture or detector.
  if (kind === "storage" || source === WATCHERS_SOURCE) return !thin;
  return source !== POOL_SOURCE || thin;
}
