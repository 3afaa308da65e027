import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { createInterface } from "node:readline";
import { connect } from "@nats-io/transport-node";
import type { Logger } from "pino";
import type { Config } from "#lib/contracts/config/config";
import { connectionOptions } from "#lib/platform/bus/connection";
import { withParentDeathSignal } from "#lib/platform/child-process";
import { messageOf, UserError } from "#lib/platform/errors";
import { pickFreePort } from "#lib/platform/listen";
import { readRunFile, writeRunFile } from "#lib/platform/service/run-folder";
import { type Supervised, supervise } from "../supervise.ts";
import { requireFreePorts, signedIn } from "./address.ts";
import { NatsFolders } from "./folders.ts";
import { relayLog } from "./log.ts";
import { NatsMonitor } from "./monitor.ts";
import { storeVariables, writeNatsSettings } from "./settings.ts";

/** One thread carries a site, and more would only spin in wait for each burst. Its tiny heap fills in a few frames. */
const SMALL_SERVER = { GOMAXPROCS: "1", GOGC: "200" };

/** Without an address, the server takes a free loopback port, and a password made for this run. */
export type NatsAddress = { url: string; listen: string };

/** Runs the machine's own nats-server, and keeps it running. */
export async function launchNats(
  config: Config,
  log: Logger,
  address?: NatsAddress,
): Promise<Supervised & { url: string }> {
  await refuseSecondSystem(config.data);
  await requireFreePorts(config, address?.listen);
  const { listen, url: plainUrl } = address ?? (await privateAddress(config));
  const url = signedIn(plainUrl, config);
  const folders = new NatsFolders(config, log);
  const file = await writeNatsSettings(config, { listen, url: plainUrl, folder: folders.settings });
  // In a process group of its own, so that Ctrl-C reaches it only after the services have stopped.
  const [program, args] = withParentDeathSignal("nats-server", ["--config", file]);

  const relay = relayLog(log);
  const monitor = new NatsMonitor(config, url, folders, log);
  let watching = new AbortController();
  const server = supervise("nats-server", log, (onReady) => {
    const env = { ...(config.centre?.leaves ? {} : SMALL_SERVER), ...process.env, ...storeVariables(folders.store()) };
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
        // The probe writes to one stream. From 2.15, a failed write freezes another with only this to show for it.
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
    folders.release();
  };
  return { ready: server.ready, stop, url };
}

async function privateAddress({ centre }: Config): Promise<NatsAddress> {
  const listen = `127.0.0.1:${await pickFreePort()}`;
  return { listen, url: `nats://${centre?.leaves ? "" : `vigia:${randomBytes(24).toString("hex")}@`}${listen}` };
}

/** Two servers on one store would corrupt it. */
export async function refuseSecondSystem(dataFolder: string): Promise<void> {
  const url = readRunFile(dataFolder, "nats")?.url;
  const running = url && (await connect({ ...connectionOptions(url), timeout: 2000 }).catch(() => undefined));
  if (!running) return;
  await running.close();
  throw new UserError(
    `Vigia is already running on ${dataFolder}. Stop it, or give this file another "data" folder.`,
    "conflict",
  );
}
