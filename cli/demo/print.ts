import type { AlarmEvent } from "./centre-client.ts";
import type { Noc } from "./noc.ts";
import type { DemoDevices, DemoSiteDetails } from "./sites.ts";

const MAX_SITES_LISTED = 6;

type Welcome = {
  url: string;
  token: string;
  folder: string;
  snmp: Noc["upstream"]["snmp"];
  sites: (DemoSiteDetails & DemoDevices)[];
};

export function welcome({ url, token, folder, snmp, sites }: Welcome): string {
  const unlisted = sites.length - MAX_SITES_LISTED;
  return [
    "Vigia is ready. Open the console, signed in:",
    "",
    `  ${url}/#token=${encodeURIComponent(token)}`,
    "",
    `API        ${url}/api/docs`,
    `           curl -H 'Authorization: Bearer ${token}' ${url}/api/v1/alarms`,
    `SNMP       snmpwalk -v2c -c ${snmp.community} ${snmp.listen} .1`,
    `Files      ${folder}`,
    ...sites.slice(0, MAX_SITES_LISTED).map((site, at) => (at === 0 ? "Sites" : "").padEnd(11) + describeSite(site)),
    ...(unlisted > 0 ? [`${"".padEnd(11)}and ${unlisted} more`] : []),
    "",
    "Alarms appear below as they come. Press Ctrl-C to stop.",
  ].join("\n");
}

function describeSite({ id, cameras, displays = {} }: DemoSiteDetails & DemoDevices): string {
  const devices = [
    ...Object.entries(cameras).map(([camera, { driver, pan }]) => `${camera} (${driver}${pan ? ", panning" : ""})`),
    ...Object.keys(displays).map((display) => `${display} (display)`),
  ];
  return `${id.padEnd(14)}${devices.join(", ")}`;
}

export function describeEvent({ id, kind, site, camera, severity, url, change }: AlarmEvent): string {
  const time = new Date(change.at).toTimeString().slice(0, 8);
  const line = `${time}  alarm ${id} ${change.type}: ${kind} at ${camera ? `${site}/${camera}` : site}`;
  return change.type === "raised" ? `${line}, ${severity}  ${url}` : line;
}
