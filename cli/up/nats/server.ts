import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { connect } from "@nats-io/transport-node";
import type { Logger } from "pino";
import type { Config } from "#lib/contracts/config/config";
import { connectionOptions } from "#lib/platform/bus/connection";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { messageOf, UserError } from "#lib/platform/errors";
import { readRunFile, writeRunFile } from "#lib/platform/service/run-folder";
import { type Supervised, supervise } from "../supervise.ts";
import { type NatsAddress, privateAddress, requireFreePorts, withCentreLogin } from "./address.ts";
import { storeVariables, writeNatsConfig } from "./config-file.ts";
import { relayLog } from "./log.ts";
import { NatsMonitor } from "./monitor.ts";
import { NatsStorage } from "./storage.ts";

/**
 * One thread is enough for a site, and more would only spin waiting for each burst. Its small heap fills in a few
 * frames, so garbage is collected less often.
 */
const SITE_GO_RUNTIME = { GOMAXPROCS: "1", GOGC: "200" };

/** Runs the machine's own nats-server, and keeps it running. */
export async function launchNats(
  config: Config,
  log: Logger,
  address?: NatsAddress,
): Promise<Supervised & { url: string }> {
  await requireNotRunning(config.data);
  await requireFreePorts(config, address?.listen);
  const { listen, url: plainUrl } = address ?? (await privateAddress(config));
  const url = withCentreLogin(plainUrl, config);
  const storage = new NatsStorage(config, log);
  const file = await writeNatsConfig(config, { listen, url: plainUrl, folder: storage.configFolder });
  // The server gets a process group of its own, so that it is stopped only after the services, even on Ctrl-C.
  const [program, args] = withParentDeathSignal("nats-server", ["--config", file]);

  const relay = relayLog(log);
  const monitor = new NatsMonitor(config, url, storage, log);
  let watching = new AbortController();
  const server = supervise("nats-server", log, (onReady) => {
    const env = {
      ...(config.centre?.leaves ? {} : SITE_GO_RUNTIME),
      ...process.env,
      ...storeVariables(storage.store()),
    };
    const child = spawn(program, args, { env, stdio: ["ignore", "ignore", "pipe"], detached: true });
    const run = new AbortController();
    watching = run;
    child.once("exit", () => run.abort());
    const kill = (signal: NodeJS.Signals): void => {
      run.abort();
      child.kill(signal);
    };
    createInterface(child.stderr).on("line", (line) => {
      if (!line.endsWith("Server is ready")) {
        relay(line);
        // The probe writes to only one stream. From 2.15, a failed write freezes another, and this line is the only
        // sign.
        if (/critical write error/i.test(line)) kill("SIGKILL");
        return;
      }
      try {
        writeRunFile(config.data, "nats", { pid: child.pid ?? 0, url });
      } catch (error) {
        log.warn(`Could not note where NATS listens: ${messageOf(error)}`);
      }
      void monitor.watch({ signal: run.signal, kill }).then(onReady);
    });
    return child;
  });
  const stop = async (): Promise<void> => {
    watching.abort();
    await server.stop();
    storage.release();
  };
  return { ready: server.ready, stop, url };
}

/** Two servers on one store would corrupt it. */
export async function requireNotRunning(dataFolder: string): Promise<void> {
  const url = readRunFile(dataFolder, "nats")?.url;
  const running = url && (await connect({ ...connectionOptions(url), timeout: 2000 }).catch(() => undefined));
  if (!running) return;
  await running.close();
  throw new UserError(
    `Vigia is already running on ${dataFolder}. Stop it, or give this file another "data" folder.`,
    "conflict",
  );
}
