import { randomBytes, randomInt } from "node:crypto";
import type { SnmpConfig } from "#lib/contracts/config/snmp";
import { messageOf } from "#lib/platform/errors";
import { repeat } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import { monotonicMs } from "#lib/platform/time";
import type { Store, TableAccess } from "../../core/store/store.ts";
import { saveBoot } from "./identity.ts";
import { rootOf } from "./mib/objects.ts";
import { type SnmpTables, snmpSchema } from "./tables.ts";
import type { Oid } from "./wire/oid.ts";
import type { EngineTime } from "./wire/usm.ts";

const SERIAL_NUMBERS = 2 ** 31;
const MS_PER_MINUTE = 60_000;
const POLL_REPLICAS_EVERY_MS = 500;

type Row = SnmpTables["snmpEngine"];

/** The SNMP engine: Vigia's engine ID, and the clocks and counters that protect it against replay. */
export class SnmpEngine {
  readonly config: SnmpConfig;
  readonly root: Oid;
  readonly tables: TableAccess<SnmpTables>;
  readonly #id: Buffer;
  readonly #onBoot: (row: Row) => void;
  readonly #startedAtMs = monotonicMs();
  #boot = { count: 0, atMonotonicMs: 0 };
  #setSerialNo = 0;

  static async open(
    config: SnmpConfig,
    store: Store,
    service: Pick<Service, "config" | "log" | "signal">,
  ): Promise<SnmpEngine> {
    const tables = await store.open<SnmpTables>(snmpSchema);
    const { signal, log } = service;
    const onBoot = (row: Row): void => {
      try {
        saveBoot(service.config.data, row);
      } catch (error) {
        log.warn(`Cannot keep a copy of the SNMP engine's state: ${messageOf(error)}`);
      }
    };
    const engine = new SnmpEngine(config, tables, await countBoot(tables, config), onBoot);
    log.info(`The SNMP engine ID is 0x${engine.time.id.toString("hex")}`);
    if (store.engine === "postgres") {
      const what = "read the SNMP engine's state";
      void repeat(() => engine.#catchUp(), { what, everyMs: POLL_REPLICAS_EVERY_MS, signal, log });
    }
    return engine;
  }

  private constructor(config: SnmpConfig, tables: TableAccess<SnmpTables>, row: Row, onBoot: (row: Row) => void) {
    this.#onBoot = onBoot;
    this.config = config;
    this.root = rootOf(config.enterprise);
    this.tables = tables;
    this.#id = Buffer.from(config.engineId?.replace(/^0x/i, "") ?? row.engineId, "hex");
    this.#adopt(row);
  }

  get time(): EngineTime {
    const seconds = Math.floor((monotonicMs() - this.#boot.atMonotonicMs) / 1000);
    return { id: this.#id, boots: this.#boot.count, seconds };
  }

  /** sysUpTime, in hundredths of a second. */
  upTime(): number {
    return Math.floor((monotonicMs() - this.#startedAtMs) / 10) % 2 ** 32;
  }

  get setSerialNo(): number {
    return this.#setSerialNo;
  }

  /** TestAndIncr, of RFC 2579: true for only one caller with each value, across replicas and restarts. */
  async takeSetSerialNo(value: number): Promise<boolean> {
    const setSerialNo = (value + 1) % SERIAL_NUMBERS;
    const { numUpdatedRows } = await this.tables.write((tables) =>
      tables.updateTable("snmpEngine").set({ setSerialNo }).where("setSerialNo", "=", value).executeTakeFirst(),
    );
    await this.#catchUp();
    return numUpdatedRows > 0n;
  }

  async #catchUp(): Promise<void> {
    this.#adopt(await this.tables.read.selectFrom("snmpEngine").selectAll().executeTakeFirstOrThrow());
  }

  #adopt(row: Row): void {
    const { boots, bootedAtMs, setSerialNo } = row;
    this.#setSerialNo = setSerialNo;
    if (boots <= this.#boot.count) return;
    this.#boot = { count: boots, atMonotonicMs: monotonicMs() - Math.max(0, Date.now() - bootedAtMs) };
    this.#onBoot(row);
  }
}

function countBoot(tables: TableAccess<SnmpTables>, { enterprise }: SnmpConfig): Promise<Row> {
  return tables.write(async (transaction) => {
    const known = await transaction.selectFrom("snmpEngine").selectAll().executeTakeFirst();
    const bootedAtMs = Date.now();
    const row = {
      // RFC 3411: the enterprise with its top bit set, 5 for "assigned octets", and those octets.
      engineId: known?.engineId ?? `${(2 ** 31 + enterprise).toString(16)}05${randomBytes(8).toString("hex")}`,
      // Receivers silently drop traps whose count has fallen, as a plain count would after a restore from a backup.
      boots: Math.max((known?.boots ?? 0) + 1, Math.floor(bootedAtMs / MS_PER_MINUTE)),
      bootedAtMs,
      setSerialNo: known?.setSerialNo ?? randomInt(SERIAL_NUMBERS),
    };
    await transaction.deleteFrom("snmpEngine").execute();
    await transaction.insertInto("snmpEngine").values(row).execute();
    return row;
  });
}
