import { type CameraSettings, cameraSettings } from "#lib/contracts/settings/camera";
import { siteSettings } from "#lib/contracts/settings/site";
import { type FlipAndZoom, isSameView, isWithinReach, transformZones } from "#lib/contracts/settings/zone-geometry";
import { checkVersion, versionOf } from "#lib/platform/content-version";
import { UserError } from "#lib/platform/errors";
import type { SettingsReply, SettingsRequest } from "#proto/settings";

type Values = Record<string, unknown>;

/** With no camera, the site's own settings. */
export type SettingsAddress = { site: string; camera?: string };
/** With `expectedVersions`, it is refused unless the settings have one of them. */
export type SettingsChange = { patch: Values; expectedVersions?: string[] };
export type Versioned<Settings> = { settings: Settings; version: string };

type Ask = (address: SettingsAddress, request: SettingsRequest, timeoutMs?: number) => Promise<SettingsReply>;
/** Runs what changes the site, under one audit entry. */
type Audited = (send: (timeoutMs: number) => Promise<Values>) => Promise<Values>;

const versioned = (settings: Values): Versioned<Values> => ({ settings, version: versionOf(settings) });

/** Less may be no more than the delay of a slow link. */
const NOTABLE_SKEW_MS = 30_000;

/** The patch with its maintenance window on a site's wrong clock, or nothing if that makes no difference. */
function bySiteClock(patch: Values, skewMs: number): Values | undefined {
  const maintenance = siteSettings.shape.maintenance.safeParse(patch.maintenance).data;
  if (!maintenance || Math.abs(skewMs) < NOTABLE_SKEW_MS) return undefined;
  const until = new Date(Date.parse(maintenance.until) + skewMs).toISOString();
  return { ...patch, maintenance: { ...maintenance, until } };
}

/**
 * The settings that sites keep, changed with optimistic concurrency. A site checks a change's version and transforms
 * zones as it writes, and reads a maintenance window by the centre's clock. A 0.1.0 site does none of that, so it is
 * done here, after a read.
 */
export class RemoteSettings {
  readonly #ask: Ask;
  readonly #clockSkewMsOf: (site: string) => number;
  /** By each one's last reply. */
  readonly #upToDateSites = new Set<string>();
  readonly #lastChange = new Map<string, Promise<unknown>>();

  constructor(ask: Ask, clockSkewMsOf: (site: string) => number) {
    this.#clockSkewMsOf = clockSkewMsOf;
    this.#ask = ask;
  }

  async read(address: SettingsAddress): Promise<Versioned<Values>> {
    return versioned(await this.#send(address, {}));
  }

  async change(address: SettingsAddress, change: SettingsChange, audited: Audited): Promise<Versioned<Values>> {
    const { patch, expectedVersions } = change;
    const request = { patch, expected: expectedVersions && { anyOf: expectedVersions } };
    const write = (): Promise<Values> => audited((timeoutMs) => this.#send(address, request, timeoutMs));
    const movesZones = !("zones" in patch) && ("flip" in patch || "zoom" in patch);
    const skewed = bySiteClock(patch, this.#clockSkewMsOf(address.site));
    if (this.#upToDateSites.has(address.site) || !(expectedVersions || movesZones || skewed))
      return versioned(await write());

    const settings = await this.#oneAtATime(address, async () => {
      const before = await this.#send(address, {});
      if (this.#upToDateSites.has(address.site)) return write();
      checkVersion(before, expectedVersions, address.camera ? "this camera's settings" : "this site's settings");
      if (skewed) return audited((timeoutMs) => this.#send(address, { patch: skewed }, timeoutMs));
      const camera = movesZones ? cameraSettings.parse(before) : undefined;
      if (!camera?.zones.length) return write();
      return audited((timeoutMs) => this.#changeViewAtOldSite(address, camera, patch, timeoutMs));
    });
    return versioned(settings);
  }

  async #changeViewAtOldSite(
    address: SettingsAddress,
    before: CameraSettings,
    patch: Values,
    timeoutMs: number,
  ): Promise<Values> {
    const send = (values: Values): Promise<Values> => this.#send(address, { patch: values }, timeoutMs);
    const zonesIn = (view: FlipAndZoom): CameraSettings["zones"] | undefined => {
      const zones = transformZones(before.zones, before, view);
      return zones.every((zone) => isWithinReach(zone, 1)) ? zones : undefined;
    };
    // Null stands for the file's value, which only the reply tells. Most often it is the default.
    const { flip = before.flip, zoom = before.zoom } = patch;
    const guess = cameraSettings.parse({ flip: flip ?? undefined, zoom: zoom ?? undefined });
    const zones = zonesIn(guess);
    if (zones) {
      const reply = await send(isSameView(before, guess) ? patch : { ...patch, zones });
      const after = cameraSettings.parse(reply);
      if (isSameView(after, guess)) return reply;
      const corrected = zonesIn(after);
      if (corrected) return send({ zones: corrected });
      const earlier: Values = before;
      await send(Object.fromEntries([...Object.keys(patch), "zones"].map((key) => [key, earlier[key] ?? null])));
    }
    throw new UserError(
      "That zoom would push a zone beyond the picture, which this site's version of Vigia cannot store. " +
        "Upgrade the site, or remove the zone first.",
      "conflict",
    );
  }

  async #send(address: SettingsAddress, request: Partial<SettingsRequest>, timeoutMs?: number): Promise<Values> {
    const { settings = {}, protocolVersion } = await this.#ask(
      address,
      { patch: undefined, expected: undefined, ...request },
      timeoutMs,
    );
    if (protocolVersion > 0) this.#upToDateSites.add(address.site);
    else this.#upToDateSites.delete(address.site);
    return settings;
  }

  #oneAtATime({ site, camera }: SettingsAddress, work: () => Promise<Values>): Promise<Values> {
    const key = `${site} ${camera ?? ""}`;
    const result = (this.#lastChange.get(key) ?? Promise.resolve()).then(work);
    const ended: Promise<unknown> = result
      .catch(() => undefined)
      .then(() => this.#lastChange.get(key) === ended && this.#lastChange.delete(key));
    this.#lastChange.set(key, ended);
    return result;
  }
}
