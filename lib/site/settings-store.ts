import type { KV, KvEntry } from "@nats-io/kv";
import type { Logger } from "pino";
import type { z } from "zod";
import { StoredSettings } from "#proto/settings";
import { type CameraSettings, cameraSettings } from "../contracts/settings/camera.ts";
import { applyPatch, patchOf } from "../contracts/settings/patch.ts";
import { type SiteSettings, siteSettings } from "../contracts/settings/site.ts";
import type { Bus } from "../platform/bus/bus.ts";
import { bucketsOf, readUntilStopped } from "../platform/bus/jetstream.ts";
import { checkVersion } from "../platform/content-version.ts";
import { UserError } from "../platform/errors.ts";
import type { Stop } from "../platform/stop.ts";
import { describeIssue, validate } from "../platform/validation.ts";
import { type TimeReference, timeReference } from "./site-time.ts";
import { applyCameraPatch, withZonesAsShown } from "./stored-zones.ts";

const FORMAT_VERSION = 1;
const SITE_KEY = "site";
const TIME_KEY = "time";
const cameraKey = (camera: string): string => `camera.${camera}`;

export const settingsBucketName = (site: string): string => `settings_${site}`;

type Values = Record<string, unknown>;

/** The values from the site's YAML file. Keys that are no settings, such as wiring, are ignored. */
export type InitialSettings = { site: Values; cameras: Record<string, Values> };

/**
 * A live copy of a site's settings, from a NATS key-value bucket. The bucket holds only operators' overrides, so an
 * edit to the YAML file still reaches every setting that they left alone.
 */
export class SettingsStore {
  readonly #initial: InitialSettings;
  readonly #log: Logger;
  readonly #changes = new Map<string, { revision: number; values: Values }>();
  readonly #listeners = new Set<() => void>();
  readonly #cameras = new Map<string, CameraSettings>();
  #site: SiteSettings | undefined;
  #timeReference: TimeReference | undefined;
  #bucket: KV | undefined;
  #lastWrite: Promise<unknown> = Promise.resolve();

  constructor(initial: InitialSettings, log: Logger) {
    this.#initial = initial;
    this.#log = log;
  }

  /** Resolves once the stored changes are loaded. */
  follow(bus: Bus, site: string): Promise<Stop> {
    return bus.whileConnected("read the settings", async () => {
      const bucket = await bucketsOf(bus).create(settingsBucketName(site));
      this.#bucket = bucket;
      const updates = await bucket.watch();
      const keys = [SITE_KEY, TIME_KEY, ...Object.keys(this.#initial.cameras).map(cameraKey)];
      const entries = await Promise.all(keys.map((key) => bucket.get(key))).catch((error: unknown) => {
        updates.stop();
        throw error;
      });
      // Revisions begin again in a store that was wiped.
      for (const known of this.#changes.values()) known.revision = 0;
      for (const entry of entries) if (entry) this.#applyEntry(entry);
      return readUntilStopped(bus, "follow the settings", updates, (entry) => this.#applyEntry(entry));
    });
  }

  /** Returns the same object until something in it changes, so it is cheap enough to call for every frame. */
  camera(id: string): CameraSettings {
    let settings = this.#cameras.get(id);
    if (!settings) {
      if (!Object.hasOwn(this.#initial.cameras, id))
        throw new UserError(`This site has no camera "${id}".`, "not-found");
      const [initial, key] = [this.#initial.cameras[id], cameraKey(id)];
      settings = withZonesAsShown(this.#resolve(cameraSettings, initial, key), initial, this.#changes.get(key)?.values);
      this.#cameras.set(id, settings);
    }
    return settings;
  }

  site(): SiteSettings {
    this.#site ??= this.#resolve(siteSettings, this.#initial.site, SITE_KEY);
    return this.#site;
  }

  /** The reference is not a setting. It is stored with them because the schedule and the maintenance window need it. */
  timeReference(): TimeReference | undefined {
    return this.#timeReference;
  }

  async setTimeReference(changes: TimeReference): Promise<void> {
    const value = StoredSettings.encode({ version: FORMAT_VERSION, changes }).finish();
    const revision = await this.#bucket?.put(TIME_KEY, value);
    if (revision) this.#applyEntry({ key: TIME_KEY, revision, value });
  }

  onChange(listener: () => void): Stop {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async patchCamera(id: string, patch: Values, expectedVersions?: string[]): Promise<CameraSettings> {
    this.camera(id);
    await this.#write(cameraKey(id), cameraSettings, patch, (changes) => {
      checkVersion(this.camera(id), expectedVersions, "this camera's settings");
      return applyCameraPatch(this.#initial.cameras[id], changes, patch);
    });
    return this.camera(id);
  }

  /** Stores the flip and zoom that 0.1.0's zones go with, so that they follow a later edit of the file too. */
  async upgradeCameras(): Promise<void> {
    for (const id of Object.keys(this.#initial.cameras)) {
      const changes = this.#changes.get(cameraKey(id))?.values;
      if (changes?.zones !== undefined && changes.zonesView === undefined) await this.patchCamera(id, {});
    }
  }

  async patchSite(patch: Values, expectedVersions?: string[]): Promise<SiteSettings> {
    await this.#write(SITE_KEY, siteSettings, patch, (changes) => {
      checkVersion(this.site(), expectedVersions, "this site's settings");
      return applyPatch(changes, patch);
    });
    return this.site();
  }

  #resolve<Schema extends z.ZodObject>(schema: Schema, initial: Values | undefined, key: string): z.output<Schema> {
    const resolved = schema.safeParse({ ...initial, ...this.#changes.get(key)?.values });
    if (!resolved.success) this.#log.error(`The stored settings of ${key} are not valid; using the file's.`);
    return resolved.data ?? schema.parse(initial);
  }

  /** Writes are serialised, and use compare-and-swap on the stored revision, so concurrent changes both survive. */
  #write(key: string, schema: z.ZodObject, patch: Values, apply: (changes: Values) => Values): Promise<void> {
    const write = this.#lastWrite.then(async () => {
      const checked = validate(patchOf(schema.shape), patch);
      if (!checked.isValid) throw new UserError(checked.mistakes.map(describeIssue).join(" "));
      if (!this.#bucket) throw new UserError("The settings are not loaded yet. Try again shortly.", "unavailable");
      const stored = await this.#bucket.get(key);
      if (stored) this.#applyEntry(stored);
      const changes = apply(this.#decode(stored));
      const value = StoredSettings.encode({ version: FORMAT_VERSION, changes }).finish();
      const revision = await this.#bucket.put(key, value, { previousSeq: stored?.revision ?? 0 });
      this.#applyEntry({ key, revision, value });
    });
    this.#lastWrite = write.catch(() => undefined);
    return write;
  }

  #decode(entry: Pick<KvEntry, "key" | "value"> | null): Values {
    try {
      return (entry && StoredSettings.decode(entry.value).changes) ?? {};
    } catch {
      this.#log.error(`The stored settings of ${entry?.key} are damaged; using the file's.`);
      return {};
    }
  }

  #applyEntry(entry: Pick<KvEntry, "key" | "revision" | "value">): void {
    if (entry.revision <= (this.#changes.get(entry.key)?.revision ?? 0)) return;
    this.#changes.set(entry.key, { revision: entry.revision, values: this.#decode(entry) });
    if (entry.key === TIME_KEY) {
      this.#timeReference = timeReference.safeParse(this.#changes.get(TIME_KEY)?.values).data;
      return;
    }
    if (entry.key === SITE_KEY) this.#site = undefined;
    else this.#cameras.delete(entry.key.slice(cameraKey("").length));
    for (const listener of this.#listeners) listener();
  }
}
