import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { connect } from "@nats-io/transport-node";
import type { Logger } from "pino";
import { MAX_PAYLOAD_BYTES } from "#lib/bus/bus";
import { connectionOptions } from "#lib/bus/connection";
import type { Config } from "#lib/config/schema/config";
import { UserError } from "#lib/errors";
import { pickFreePort } from "#lib/listen";
import { tethered } from "#lib/process/tether";
import { leaveRunNote, readRunNote, runFolder } from "#lib/service/run-folder";
import { type Supervised, supervise } from "./supervise.ts";

/** Runs the machine's own nats-server, on a free loopback port with a password made for this run. */
export async function launchNats(config: Config, log: Logger): Promise<Supervised & { url: string }> {
  await refuseSecondSystem(config.data);
  const port = await pickFreePort();
  const password = randomBytes(24).toString("hex");
  const url = `nats://vigia:${password}@127.0.0.1:${port}`;

  // NATS reads JSON as well as its own format.
  const file = join(runFolder(config.data), "nats.conf");
  const settings = {
    listen: `127.0.0.1:${port}`,
    max_payload: MAX_PAYLOAD_BYTES,
    authorization: { user: "vigia", password },
    jetstream: { store_dir: join(config.data, "nats") },
  };
  writeFileSync(file, JSON.stringify(settings, null, 2));

  // In a process group of its own, so that Ctrl-C reaches it only after the services have stopped.
  const command = tethered("nats-server", ["--config", file]);
  const server = supervise("nats-server", log, (onReady) => {
    const child = spawn(...command, { stdio: ["ignore", "ignore", "pipe"], detached: true });
    createInterface(child.stderr).on("line", (line) => {
      if (line.endsWith("Server is ready")) {
        leaveRunNote(config.data, "nats", { pid: child.pid ?? 0, url });
        onReady();
      } else if (!/\[INF\]|Plaintext passwords/.test(line)) {
        log.warn(`nats-server: ${line.replace(/^.*?\[[A-Z]{3}\] /, "")}`);
      }
    });
    return child;
  });
  return { ...server, url };
}

/** Two servers on one store would corrupt it. */
async function refuseSecondSystem(dataFolder: string): Promise<void> {
  const url = readRunNote(dataFolder, "nats")?.url;
  const running = url && (await connect({ ...connectionOptions(url), timeout: 2000 }).catch(() => undefined));
  if (!running) return;
  await running.close();
  throw new UserError(
    `Vigia is already running on ${dataFolder}. Stop it, or give this file another "data" folder.`,
    "conflict",
  );
}
