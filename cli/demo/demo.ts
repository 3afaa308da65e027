import { join } from "node:path";
import type { Logger } from "pino";
import { loadConfig } from "#devices/load-config";
import { messageOf } from "#lib/platform/errors";
import { pickFreePort } from "#lib/platform/listen";
import { createLogger } from "#lib/platform/service/log";
import { launchService } from "#lib/platform/service/service";
import { CleanupStack, type Stop } from "#lib/platform/stop";
import { openVideoScene } from "#simulator/video-file";
import { services, servicesFor } from "../services.ts";
import { enrolSites } from "../site/enrol.ts";
import { requireFreePort } from "../up/nats/address.ts";
import { launchNats, requireNotRunning } from "../up/nats/server.ts";
import { launchSystem } from "../up/system.ts";
import { CentreClient } from "./centre-client.ts";
import { DemoFolder } from "./folder.ts";
import { startNoc } from "./noc.ts";
import { describeEvent, welcome } from "./print.ts";
import { type DemoDevices, type DemoSiteDetails, detailsOfSite, startDevices } from "./sites.ts";
import { Timeline } from "./timeline.ts";

const CENTRE = "centre";
const CAMERAS_TIMEOUT_MS = 30_000;
/** A demo that is left running must not fill a laptop's disk. */
const ARCHIVE = { maxGigabytes: 1 };

export type DemoOptions = { sites: number; video?: string; port: number; data?: string; token: string };

type Site = DemoSiteDetails & DemoDevices;

/** The first site shares the centre's file, with a process for each service. The others dial in over TLS. */
export function launchDemo(options: DemoOptions): { ready: Promise<void>; stop: Stop } {
  const log = createLogger("demo");
  const newStops = (): CleanupStack => new CleanupStack((error) => log.warn(`While stopping: ${messageOf(error)}`));
  const stops = newStops();
  const stopping = new AbortController();
  const { signal } = stopping;
  const http = `127.0.0.1:${options.port}`;

  async function register<Device extends { stop: Stop }>(starting: Promise<Device>): Promise<Device> {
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
    await requireNotRunning(join(folder.folderOf(CENTRE), "data"));
    await requireFreePort(http, "--port");
    const timeline = new Timeline(options.video === undefined ? undefined : await openVideoScene(options.video));

    const sites: Site[] = [];
    for (let index = 0; index < options.sites; index++) {
      sites.push({ ...detailsOfSite(index), ...(await startDevices(index, timeline, register)) });
    }
    const { upstream } = await register(startNoc());
    const { centreFile, siteFiles } = await writeFiles(folder, { http, ...upstream }, sites);
    console.error(`Starting a centre and ${options.sites === 1 ? "one site" : `${options.sites} sites`}…`);
    await startCentre(centreFile);
    await startRemoteSites(siteFiles);

    const url = `http://${http}`;
    const centre = new CentreClient(url, options.token, signal);
    await centre.untilWatching(
      sites.map(({ id }) => id),
      CAMERAS_TIMEOUT_MS,
    );
    signal.throwIfAborted();
    console.log(welcome({ url, token: options.token, folder: folder.path, snmp: upstream.snmp, sites }));
    timeline.start();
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

/** Runs a site with its own NATS leaf node, as `vigia up` does, but its services share this process to save memory. */
async function runRemoteSite(file: string, log: Logger, stops: CleanupStack): Promise<void> {
  const config = loadConfig(file);
  const nats = await launchNats(config, log);
  stops.add(nats.stop);
  await nats.ready;
  for (const name of servicesFor(config).toReversed()) {
    const { start } = await services[name].load();
    const { ready, stop } = launchService({ name, config, natsUrl: nats.url, start });
    stops.add(stop);
    await ready;
  }
}

type Files = { centreFile: string; siteFiles: string[] };

async function writeFiles(folder: DemoFolder, centreKeys: object, [site, ...others]: Site[]): Promise<Files> {
  const centre = { ...centreKeys, leaves: `127.0.0.1:${await pickFreePort()}`, archive: ARCHIVE };
  const centreFile = folder.writeConfig(CENTRE, { centre, site });
  const siteFiles = others.map((other) => folder.writeConfig(other.id, { site: { ...other, archive: ARCHIVE } }));
  const requests = others.map((other) => ({ ...other, folder: folder.folderOf(other.id) }));
  await enrolSites(loadConfig(centreFile), requests);
  return { centreFile, siteFiles };
}
