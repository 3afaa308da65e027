import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import type { Config } from "#lib/contracts/config/config";
import { enrolSites } from "../cli/site/enrol.ts";
import { freePort } from "./ports.ts";
import { writeConfig } from "./rig.ts";
import { scratchFolder } from "./scratch.ts";
import { startWanProxy } from "./wan-proxy.ts";

/** The `centre` of a file, with free ports for HTTP and for sites. */
export async function centreWithLeaves(more: object = {}) {
  return { http: `127.0.0.1:${await freePort()}`, leaves: `127.0.0.1:${await freePort()}`, ...more };
}

/**
 * Enrols a site that dials its centre through a link which the test can cut, stall and throttle. Start it with
 * `startSystemFrom(file)`, or `startRigFrom(file)`. `site` adds to its file's `site`.
 */
export async function enrolBehindProxy(centre: Config, id: string, site: object = {}) {
  const folder = scratchFolder();
  await enrolSites(centre, [{ id, folder }]);
  const link = await startWanProxy(centre.centre?.leaves ?? "");
  const written = parse(readFileSync(join(folder, "vigia.yaml"), "utf8"));
  const content = { ...written, site: { ...written.site, uplink: { url: `tls://${link.address}` }, ...site } };
  return { file: writeConfig(content, folder), folder, link };
}
