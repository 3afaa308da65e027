import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { loadConfig } from "#devices/load-config";
import { messageOf } from "#lib/platform/errors";
import { listen, pickFreePort } from "#lib/platform/listen";
import { createLogger } from "#lib/platform/service/log";
import { CleanupStack, type Stop } from "#lib/platform/stop";
import { openVideoScene } from "#simulator/video-file";
import { enrolSites } from "../site/enrol.ts";
import { refuseSecondSystem } from "../up/nats/server.ts";
import { launchSystem } from "../up/system.ts";
import { CentreClient } from "./centre-client.ts";
import { DemoFolder } from "./folder.ts";
import { startNoc } from "./noc.ts";
import { describeEvent, welcome } from "./print.ts";
import { runRemoteSite } from "./remote-site.ts";
import { type Details, detailsOfSite, equipSite, type Wiring } from "./sites.ts";
import { Stage } from "./stage.ts";

const CENTRE = "centre";
const CAMERAS_PATIENCE_MS = 30_000;
/** A demo that is left running must not fill a laptop's disk. */
const ARCHIVE = { maxGigabytes: 1 };

export type DemoOptions = { sites: number; video?: string; port: number; data?: string; token: string };

type Site = Details & Wiring;

/** The first site shares the centre's file, with a process for each service. The others dial in over TLS. */
export function launchDemo(options: DemoOptions): { ready: Promise<void>; stop: Stop } {
  const log = createLogger("demo");
  const newStops = (): CleanupStack => new CleanupStack((error) => log.warn(`While stopping: ${messageOf(error)}`));
  const stops = newStops();
  const stopping = new AbortController();
  const { signal } = stopping;
  const http = `127.0.0.1:${options.port}`;

  async function keep<Device extends { stop: Stop }>(starting: Promise<Device>): Promise<Device> {
    const device = await starting;
    stops.add(device.stop);
    return device;
  }

  async function startCentre(file: string): Promise<void> {
    signal.throwIfAborted();
    const { ready, stop } = launchSystem(file);
    stops.add(stop);
    await ready;
  }

  async function startRemoteSites(files: string[]): Promise<void> {
    const running: CleanupStack[] = [];
    stops.add(async () => void (await Promise.all(running.map(({ run }) => run()))));
    for (const file of files) {
      signal.throwIfAborted();
      const siteStops = newStops();
      running.push(siteStops);
      await runRemoteSite(file, log, siteStops);
    }
  }

  async function launch(): Promise<void> {
    const folder = new DemoFolder(options.data);
    stops.add(folder.release);
    await refuseSecondSystem(join(folder.folderOf(CENTRE), "data"));
    await requireFreePort(http);
    const stage = new Stage(options.video === undefined ? undefined : await openVideoScene(options.video));

    const sites: Site[] = [];
    for (let index = 0; index < options.sites; index++) {
      sites.push({ ...detailsOfSite(index), ...(await equipSite(index, stage, keep)) });
    }
    const { upstream } = await keep(startNoc());
    const { centreFile, siteFiles } = await writeFiles(folder, { http, ...upstream }, sites);
    console.error(`Starting a centre and ${options.sites === 1 ? "one site" : `${options.sites} sites`}…`);
    await startCentre(centreFile);
    await startRemoteSites(siteFiles);

    const url = `http://${http}`;
    const centre = new CentreClient(url, options.token, signal);
    await centre.untilWatching(
      sites.map(({ id }) => id),
      CAMERAS_PATIENCE_MS,
    );
    signal.throwIfAborted();
    console.log(welcome({ url, token: options.token, folder: folder.path, snmp: upstream.snmp, sites }));
    stage.open();
    void centre.followAlarms((event) => console.log(describeEvent(event)));
  }

  const ready = launch();
  return {
    ready,
    async stop() {
      stopping.abort();
      // A start that is under way ends at its next step, and may still add to what must be stopped.
      await ready.catch(() => undefined);
      await stops.run();
    },
  };
}

type Files = { centreFile: string; siteFiles: string[] };

async function writeFiles(folder: DemoFolder, centreKeys: object, [site, ...others]: Site[]): Promise<Files> {
  const centre = { ...centreKeys, leaves: `127.0.0.1:${await pickFreePort()}`, archive: ARCHIVE };
  const centreFile = folder.writeConfig(CENTRE, { centre, site });
  const siteFiles = others.map((other) => folder.writeConfig(other.id, { site: { ...other, archive: ARCHIVE } }));
  const applicants = others.map((other) => ({ ...other, folder: folder.folderOf(other.id) }));
  await enrolSites(loadConfig(centreFile), applicants);
  return { centreFile, siteFiles };
}

/** Tried before anything starts, so that the message can name the flag. */
async function requireFreePort(address: string): Promise<void> {
  const server = createServer((socket) => socket.destroy());
  await listen(server, address, "--port");
  await once(server.close(), "close");
}
