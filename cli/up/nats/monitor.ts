// nats-server says nothing when it deadlocks, as 2.9 does on a full disk. So it is probed, and so is its disk.
import type { Logger } from "pino";
import type { Config } from "#lib/contracts/config/config";
import { messageOf } from "#lib/platform/errors";
import { pause, repeat } from "#lib/platform/retry";
import { monotonicMs } from "#lib/platform/time";
import { NatsClient } from "./client.ts";
import type { NatsFolders } from "./folders.ts";

const DISK_INTERVAL_MS = 500;
const PROBE_INTERVAL_MS = 3000;
const RETRY_INTERVAL_MS = 500;
/** Both must be reached, so that neither a busy machine nor a supervisor that stood still costs a restart. */
const HUNG_AFTER = { failures: 3, ms: 10_000 };
/** How long the disk must have had room before the store goes back. It doubles while the disk keeps filling. */
const SETTLE = { firstMs: 3000, maxMs: 300_000 };
/** A server in memory that is asked to stop has nothing to wait for. */
const STOP_TIMEOUT_MS = 5000;

/** One run of the server. The signal aborts when it has ended, or has been asked to. */
export type Run = { signal: AbortSignal; kill: (signal: NodeJS.Signals) => void };

/** Ends a run of nats-server that hangs, or whose store must move. The supervisor then starts the next. */
export class NatsMonitor {
  /** A cluster's JetStream depends on its peers, and a restart would not bring them back. */
  readonly #site: string | undefined;
  readonly #url: string;
  readonly #folders: NatsFolders;
  readonly #log: Logger;
  #futileRestarts = 0;
  #lastReturn = { atMs: Number.NEGATIVE_INFINITY, settleMs: SETTLE.firstMs };

  constructor({ site, centre }: Config, url: string, folders: NatsFolders, log: Logger) {
    this.#site = centre?.cluster ? undefined : site?.id;
    this.#url = url;
    this.#folders = folders;
    this.#log = log;
  }

  /** Call when the server is ready. Resolves once the services may use it, and never rejects. */
  async watch(run: Run): Promise<void> {
    const client = new NatsClient(this.#url);
    const keepSettings = this.#settingsKeeper(client);
    const options = { everyMs: DISK_INTERVAL_MS, signal: run.signal, log: this.#log };
    // If this fails, the loop below tries again and says why.
    await keepSettings().catch(() => undefined);
    void Promise.all([
      repeat(keepSettings, { what: "keep the settings through a power cut", ...options }),
      repeat(this.#storeMover(run), { what: "check the disk of NATS", ...options }),
      this.#probe(client, run),
    ]).finally(() => client.close());
  }

  #settingsKeeper(client: NatsClient): () => Promise<void> {
    const [site, folders] = [this.#site, this.#folders];
    let noted: string | undefined;
    return async () => {
      const lost = folders.lostSettings;
      if (!site || !(lost || folders.isInMemory)) return;
      if (lost) await client.writeSettings(site, lost);
      const settings = await client.readSettings(site);
      if (JSON.stringify(settings) === noted) return;
      folders.noteSettings(settings);
      noted = JSON.stringify(settings);
    };
  }

  #storeMover({ kill }: Run): () => Promise<void> {
    const folders = this.#folders;
    const isRelapse = monotonicMs() - this.#lastReturn.atMs < SETTLE.maxMs;
    const settleMs = isRelapse ? Math.min(SETTLE.maxMs, 2 * this.#lastReturn.settleMs) : SETTLE.firstMs;
    let fullAtMs = monotonicMs();
    return async () => {
      if (!folders.isInMemory) {
        // A hub with no site of its own stores nothing that an alarm needs. A server that is asked to stop would write.
        if (this.#site && folders.diskFault({ isQuick: true })) kill("SIGKILL");
      } else if (!folders.canReturn()) {
        fullAtMs = monotonicMs();
      } else if (monotonicMs() - fullAtMs >= settleMs) {
        this.#lastReturn = { atMs: monotonicMs(), settleMs };
        kill("SIGTERM");
        setTimeout(kill, STOP_TIMEOUT_MS, "SIGKILL").unref();
      }
    };
  }

  async #probe(client: NatsClient, { signal, kill }: Run): Promise<void> {
    const site = this.#site;
    let failing: { count: number; sinceMs: number } | undefined;
    for (; !signal.aborted; await pause(failing ? RETRY_INTERVAL_MS : PROBE_INTERVAL_MS, signal)) {
      const askedAtMs = monotonicMs();
      try {
        await (site ? client.probeJetStream(site) : client.probeServer());
        failing = undefined;
        this.#futileRestarts = 0;
      } catch (error) {
        failing = { count: (failing?.count ?? 0) + 1, sinceMs: failing?.sinceMs ?? askedAtMs };
        // Core NATS may still carry alarms, so restarts that cure nothing come ever more seldom.
        const patienceMs = HUNG_AFTER.ms * 2 ** Math.min(this.#futileRestarts, 6);
        if (signal.aborted || failing.count < HUNG_AFTER.failures || monotonicMs() - failing.sinceMs < patienceMs)
          continue;
        this.#log.error(`nats-server has stopped ${site ? "storing" : "answering"}: ${messageOf(error)}`);
        this.#futileRestarts++;
        kill("SIGKILL");
      }
    }
  }
}
