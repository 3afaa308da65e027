import type { Logger } from "pino";
import { insertAll } from "#lib/platform/database/batches";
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
import type { InputRow, OutputRow } from "../mib/signal-tables.ts";
import type { Oid } from "../wire/oid.ts";
import { SortedRows } from "./rows.ts";

const FRESH_FOR_MS = 1000;
/** Past this a request gets the rows as they were, since a manager gives up after a second. */
const MAX_WAIT_MS = 500;

const siteKey = (site: string): string => `site/${site}`;
const cameraKey = (site: string, camera: string): string => `camera/${site}/${camera}`;
const inputKey = ({ site, id }: InputRow): string => `input/${site}/${id}`;
const outputKey = ({ site, id }: OutputRow): string => `output/${site}/${id}`;
const destinationKey = (id: string): string => `destination/${id}`;

type Deps = { engine: SnmpEngine; fleet: Fleet; destinations: Destinations; log: Logger };

/** Sites, their devices and destinations as numbered rows, cached for a second, and read only while a manager polls. */
export class Inventory {
  readonly sites = new SortedRows<SiteStatus>();
  readonly cameras = new SortedRows<CameraRow>();
  readonly inputs = new SortedRows<InputRow>();
  readonly outputs = new SortedRows<OutputRow>();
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
    const signals = sites.map(({ id }) => ({ site: id, ...this.#deps.fleet.signals(id) }));
    const inputs = signals.flatMap(({ site, inputs }) => inputs.map((input) => ({ ...input, site })));
    const outputs = signals.flatMap(({ site, outputs }) => outputs.map((output) => ({ ...output, site })));
    const entry = <Row>(row: Row, ...keys: string[]): { index: Oid; row: Row } => ({
      index: keys.map((key) => this.#numbers.get(key) ?? 0),
      row,
    });
    await this.#number([
      ...sites.map(({ id }) => siteKey(id)),
      ...cameras.map((row) => cameraKey(row.site, row.camera.id)),
      ...inputs.map(inputKey),
      ...outputs.map(outputKey),
    ]);
    this.sites.replace(sites.map((site) => entry(site, siteKey(site.id))));
    this.cameras.replace(cameras.map((row) => entry(row, siteKey(row.site), cameraKey(row.site, row.camera.id))));
    this.inputs.replace(inputs.map((row) => entry(row, siteKey(row.site), inputKey(row))));
    this.outputs.replace(outputs.map((row) => entry(row, siteKey(row.site), outputKey(row))));

    // Last, so that the sites stay true while the database is away.
    const destinations = await this.#deps.destinations.list();
    await this.#number(destinations.map(({ queue }) => destinationKey(queue.id)));
    this.destinations.replace(destinations.map((status) => entry(status, destinationKey(status.queue.id))));
  }

  async #number(keys: string[]): Promise<void> {
    if (keys.every((key) => this.#numbers.has(key))) return;
    this.#numbers = await this.#deps.engine.tables.write(async (tables) => {
      const read = async (): Promise<Map<string, number>> =>
        new Map((await tables.selectFrom("snmpIndexes").selectAll().execute()).map(({ name, id }) => [name, id]));
      const known = await read();
      // In bulk: a fleet has tens of thousands of inputs, and alarms wait behind this transaction.
      await insertAll(
        tables,
        "snmpIndexes",
        keys.filter((key) => !known.has(key)).map((name) => ({ name })),
      );
      return read();
    });
  }
}
