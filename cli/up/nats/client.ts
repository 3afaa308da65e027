import { jetstream, jetstreamManager, StorageType } from "@nats-io/jetstream";
import { Kvm } from "@nats-io/kv";
import { connect, type NatsConnection } from "@nats-io/transport-node";
import { connectionOptions } from "#lib/platform/bus/connection";
import { settingsBucketName } from "#lib/site/settings-store";

const TIMEOUT_MS = 3000;
/** A stream this small gets the server's smallest blocks. */
const PROBE_STREAM_BYTES = 64 * 1024;

/**
 * The supervisor's connection to one run of nats-server, for probes and settings. Every call times out within seconds.
 */
export class SupervisorClient {
  readonly #url: string;
  #connecting: Promise<NatsConnection> | undefined;

  constructor(url: string) {
    this.#url = url;
  }

  /** Checks that the server accepts a new connection. */
  async probeServer(): Promise<void> {
    await (await this.#connect()).close();
  }

  /** Writes to a stream of its own, and reads the state of all, which waits for any that is deadlocked. */
  async probeJetStream(site: string): Promise<void> {
    const manager = await this.#manager();
    const [name, subject] = [`probe_v1_${site}`, `local.${site}.probe._`];
    if (!(await manager.streams.list().next()).some(({ config }) => config.name === name)) {
      const limits = { max_msgs: 1, max_bytes: PROBE_STREAM_BYTES };
      await manager.streams.add({ name, subjects: [subject], storage: StorageType.File, ...limits });
    }
    await manager.jetstream().publish(subject);
  }

  /** Returns the settings bucket, with its values in base64. */
  async readSettings(site: string): Promise<Record<string, string>> {
    const bucket = await this.#settingsBucket(site);
    const { state } = await (await this.#manager()).streams.info(`KV_${settingsBucketName(site)}`, {
      subjects_filter: ">",
    });
    const settings: Record<string, string> = {};
    for (const subject of Object.keys(state.subjects ?? {}).sort()) {
      const entry = await bucket.get(subject.slice(`$KV.${settingsBucketName(site)}.`.length));
      if (entry) settings[entry.key] = Buffer.from(entry.value).toString("base64");
    }
    return settings;
  }

  async writeSettings(site: string, settings: Record<string, string>): Promise<void> {
    const bucket = await this.#settingsBucket(site);
    for (const [key, value] of Object.entries(settings)) await bucket.put(key, Buffer.from(value, "base64"));
  }

  async close(): Promise<void> {
    await this.#connecting?.then((connection) => connection.close()).catch(() => undefined);
  }

  async #manager() {
    return jetstreamManager(await this.#connection(), { checkAPI: false, timeout: TIMEOUT_MS });
  }

  async #settingsBucket(site: string) {
    return new Kvm(jetstream(await this.#connection(), { timeout: TIMEOUT_MS })).create(settingsBucketName(site));
  }

  #connection(): Promise<NatsConnection> {
    const renew = (): Promise<NatsConnection> => this.#connect();
    this.#connecting = this.#connecting?.then((last) => (last.isClosed() ? renew() : last), renew) ?? renew();
    return this.#connecting;
  }

  #connect(): Promise<NatsConnection> {
    return connect({ ...connectionOptions(this.#url), name: "supervisor", reconnect: false, timeout: TIMEOUT_MS });
  }
}
