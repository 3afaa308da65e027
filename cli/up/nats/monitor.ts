// Health checks for nats-server and its disk. The server logs nothing when it deadlocks, as 2.9 does on a full disk.
import type { Logger } from "pino";
import type { Config } from "#lib/contracts/config/config";
import { messageOf } from "#lib/platform/errors";
import { pause, pauseUntilTick, repeat } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { SupervisorClient } from "./client.ts";
import type { NatsStorage } from "./storage.ts";

const DISK_INTERVAL_MS = 500;
const PROBE_INTERVAL_MS = 5000;
const RETRY_INTERVAL_MS = 500;
/** Both limits must be reached, so that neither a busy machine nor a stalled supervisor causes a restart. */
const HUNG_AFTER = { failures: 3, ms: 10_000 };
/** How long the disk must have had room before the store goes back. It doubles while the disk keeps filling. */
const FAILBACK_DELAY = { firstMs: 3000, maxMs: 300_000 };
/** A server in memory that is asked to stop has nothing to wait for. */
const STOP_TIMEOUT_MS = 5000;

/** One run of the server. The signal aborts when it has ended, or has been asked to. */
export type ServerRun = { signal: AbortSignal; kill: (signal: NodeJS.Signals) => void };

/** Ends a run of nats-server that hangs, or whose store must move. The supervisor then starts the next. */
export class NatsMonitor {
  /** A cluster's JetStream depends on its peers, and a restart would not bring them back. */
  readonly #site: string | undefined;
  readonly #url: string;
  readonly #storage: NatsStorage;
  readonly #log: Logger;
  #failedRestarts = 0;
  #lastFailback = { atMs: Number.NEGATIVE_INFINITY, delayMs: FAILBACK_DELAY.firstMs };

  constructor({ site, centre }: Config, url: string, storage: NatsStorage, log: Logger) {
    this.#site = centre?.cluster ? undefined : site?.id;
    this.#url = url;
    this.#storage = storage;
    this.#log = log;
  }

  /** Call when the server is ready. Resolves once the services may use it, and never rejects. */
  async watch(run: ServerRun): Promise<void> {
    const client = new SupervisorClient(this.#url);
    const saveSettings = this.#settingsSaver(client);
    const options = { everyMs: DISK_INTERVAL_MS, signal: run.signal, log: this.#log };
    // If this fails, the loop below tries again and says why.
    await saveSettings().catch(() => undefined);
    void Promise.all([
      repeat(saveSettings, { what: "keep the settings through a power cut", ...options }),
      repeat(this.#storeMover(run), { what: "check the disk of NATS", ...options }),
      this.#probe(client, run),
    ]).finally(() => client.close());
  }

  #settingsSaver(client: SupervisorClient): () => Promise<void> {
    const [site, storage] = [this.#site, this.#storage];
    let saved: string | undefined;
    return async () => {
      const lost = storage.lostSettings;
      if (!site || !(lost || storage.isInMemory)) return;
      if (lost) await client.writeSettings(site, lost);
      const settings = await client.readSettings(site);
      if (JSON.stringify(settings) === saved) return;
      storage.saveSettings(settings);
      saved = JSON.stringify(settings);
    };
  }

  #storeMover({ kill }: ServerRun): () => Promise<void> {
    const storage = this.#storage;
    const isFlapping = monotonicMs() - this.#lastFailback.atMs < FAILBACK_DELAY.maxMs;
    const delayMs = isFlapping
      ? Math.min(FAILBACK_DELAY.maxMs, 2 * this.#lastFailback.delayMs)
      : FAILBACK_DELAY.firstMs;
    let fullAtMs = monotonicMs();
    return async () => {
      if (!storage.isInMemory) {
        // A hub with no site of its own stores nothing that an alarm needs. SIGTERM would make the server write to the
        // full disk.
        if (this.#site && storage.diskFault({ isQuick: true })) kill("SIGKILL");
      } else if (!storage.canReturn()) {
        fullAtMs = monotonicMs();
      } else if (monotonicMs() - fullAtMs >= delayMs) {
        this.#lastFailback = { atMs: monotonicMs(), delayMs };
        kill("SIGTERM");
        setTimeout(kill, STOP_TIMEOUT_MS, "SIGKILL").unref();
      }
    };
  }

  async #probe(client: SupervisorClient, { signal, kill }: ServerRun): Promise<void> {
    const site = this.#site;
    let failing: { count: number; sinceMs: number } | undefined;
    for (
      ;
      !signal.aborted;
      await (failing ? pause(RETRY_INTERVAL_MS, signal) : pauseUntilTick(PROBE_INTERVAL_MS, signal))
    ) {
      const probedAtMs = monotonicMs();
      try {
        await (site ? client.probeJetStream(site) : client.probeServer());
        failing = undefined;
        this.#failedRestarts = 0;
      } catch (error) {
        failing = { count: (failing?.count ?? 0) + 1, sinceMs: failing?.sinceMs ?? probedAtMs };
        // Core NATS may still carry alarms, so restarts that do not help back off exponentially.
        const timeoutMs = HUNG_AFTER.ms * 2 ** Math.min(this.#failedRestarts, 6);
        if (signal.aborted || failing.count < HUNG_AFTER.failures || monotonicMs() - failing.sinceMs < timeoutMs)
          continue;
        this.#log.error(`nats-server has stopped ${site ? "storing" : "answering"}: ${messageOf(error)}`);
        this.#failedRestarts++;
        kill("SIGKILL");
      }
    }
  }
}
