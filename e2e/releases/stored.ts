// A centre and one site, as a release left them on disk.
import { join } from "node:path";
import { centreWithLeaves } from "#testing/fleet";
import { writeConfig } from "#testing/rig";
import { startSystemFrom } from "#testing/system";

export const SITE = "/api/v1/sites/lages";
export const USER = { name: "night", password: "a password for this fixture" };

/** What the API showed of the stored data, and must show again. */
export const STORED_ROUTES = [
  "/api/v1/alarms?kind=intrusion",
  "/api/v1/alarms/1/history",
  "/api/v1/recordings?alarm=1",
  "/api/v1/users",
  "/api/v1/tokens",
  "/api/v1/audit?action=alarm.acknowledge",
  `${SITE}/settings`,
  `${SITE}/cameras/door/settings`,
];

// So that the footage has not expired, however long from now it is opened.
const archive = { keepDays: 100_000 };

export async function startStoredCentre(folder: string) {
  const centre = await centreWithLeaves({ publicUrl: "https://vigia.example", archive });
  return startSystemFrom(writeConfig({ centre }, join(folder, "centre")));
}

export function startStoredSite(folder: string, centre, cameraUrl: string) {
  const site = {
    id: "lages",
    uplink: { url: `tls://${centre.config.centre.leaves}` },
    cameras: { door: { driver: "mjpeg", url: cameraUrl } },
    archive,
  };
  return startSystemFrom(writeConfig({ site }, join(folder, "site")));
}
