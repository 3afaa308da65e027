import type { Logger } from "pino";
import { messageOf } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import type { AlarmSubject } from "../../../core/alarms/alarm.ts";
import type { DestinationStatus, Destinations } from "../../../core/delivery/destinations.ts";
import type { Fleet } from "../../../core/sites/fleet.ts";
import type { SiteStatus } from "../../../core/sites/status.ts";
import type { SnmpEngine } from "../engine.ts";
import { type CameraRow, cameraTable, siteTable } from "../mib/fleet-tables.ts";
import { prefixOf } from "../mib/objects.ts";
import type { Oid } from "../wire/oid.ts";
import { SortedRows } from "./rows.ts";

const FRESH_FOR_MS = 1000;
/** Past this a request gets the rows as they were, since a manager gives up after a second. */
const MAX_WAIT_MS = 500;

const siteKey = (site: string): string => `site/${site}`;
const cameraKey = (site: string, camera: string): string => `camera/${site}/${camera}`;
const destinationKey = (id: string): string => `destination/${id}`;

type Deps = { engine: SnmpEngine; fleet: Fleet; destinations: Destinations; log: Logger };

/** Sites, cameras and destinations as numbered rows, cached for a second, and read only while a manager polls. */
export class Inventory {
  readonly sites = new SortedRows<SiteStatus>();
  readonly cameras = new SortedRows<CameraRow>();
  readonly destinations = new SortedRows<DestinationStatus>();
  readonly #deps: Deps;
  #numbers = new Map<string, number>();
  #readAtMs = Number.NEGATIVE_INFINITY;
  #reading: Promise<void> | undefined;

  constructor(deps: Deps) {
    this.#deps = deps;
  }

  async refresh(): Promise<void> {
    if (this.#reading || monotonicMs() - this.#readAtMs < FRESH_FOR_MS) return;
    this.#readAtMs = monotonicMs();
    this.#reading = this.#read()
      .catch((error) => this.#deps.log.debug(`Cannot refresh the SNMP tables: ${messageOf(error)}`))
      .finally(() => {
        this.#reading = undefined;
      });
    await Promise.race([this.#reading, pause(MAX_WAIT_MS)]);
  }

  expire(): void {
    this.#readAtMs = Number.NEGATIVE_INFINITY;
  }

  /** The id cell of the alarm's camera, or else of its site. */
  resourceOf({ site, camera }: AlarmSubject): Oid | undefined {
    const { root } = this.#deps.engine;
    const siteNumber = this.#numbers.get(siteKey(site));
    const cameraNumber = camera ? this.#numbers.get(cameraKey(site, camera)) : undefined;
    if (!siteNumber) return undefined;
    return cameraNumber
      ? [...prefixOf(root, cameraTable), cameraTable.objects.id.arc, siteNumber, cameraNumber]
      : [...prefixOf(root, siteTable), siteTable.objects.id.arc, siteNumber];
  }

  async #read(): Promise<void> {
    const sites = this.#deps.fleet.sites();
    const cameras = sites.flatMap(({ id, cameras }) => cameras.map((camera) => ({ site: id, camera })));
    const entry = <Row>(row: Row, ...keys: string[]): { index: Oid; row: Row } => ({
      index: keys.map((key) => this.#numbers.get(key) ?? 0),
      row,
    });
    await this.#number([
      ...sites.map(({ id }) => siteKey(id)),
      ...cameras.map((row) => cameraKey(row.site, row.camera.id)),
    ]);
    this.sites.replace(sites.map((site) => entry(site, siteKey(site.id))));
    this.cameras.replace(cameras.map((row) => entry(row, siteKey(row.site), cameraKey(row.site, row.camera.id))));

    // Last, so that the sites stay true while the database is away.
    const destinations = await this.#deps.destinations.list();
    await this.#number(destinations.map(({ queue }) => destinationKey(queue.id)));
    this.destinations.replace(destinations.map((status) => entry(status, destinationKey(status.queue.id))));
  }

  async #number(keys: string[]): Promise<void> {
    if (keys.every((key) => this.#numbers.has(key))) return;
    this.#numbers = await this.#deps.engine.tables.write(async (tables) => {
      const known = await tables.selectFrom("snmpIndexes").selectAll().execute();
      const numbers = new Map(known.map(({ name, id }) => [name, id]));
      for (const name of keys.filter((key) => !numbers.has(key))) {
        const { id } = await tables
          .insertInto("snmpIndexes")
          .values({ name })
          .returning("id")
          .executeTakeFirstOrThrow();
        numbers.set(name, id);
      }
      return numbers;
    });
  }
}
