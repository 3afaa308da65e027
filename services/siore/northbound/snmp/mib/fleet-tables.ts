import type { DestinationStatus } from "../../../core/delivery/destinations.ts";
import type { CameraStatus, SiteStatus } from "../../../core/sites/status.ts";
import { type Branch, object, writable } from "./objects.ts";
import { counter, dateAndTime, enumeration, gauge, text, truth, unsigned } from "./syntax.ts";

export type Totals = { openAlarms: number; sites: SiteStatus[] };
export type CameraRow = { site: string; camera: CameraStatus };

/** SMIv2 allows no hyphen in a label. */
export const panCommands = ["none", "left", "right", "home", "up", "down", "zoomIn", "zoomOut"] as const;

const cameras = ({ sites }: Totals): CameraStatus[] => sites.flatMap((site) => site.cameras);
const online = (all: { isOnline: boolean }[]): number => all.filter(({ isOnline }) => isOnline).length;

export const totalsGroup = {
  arc: 1,
  name: "vigiaTotals",
  description: "The whole fleet, in a few numbers.",
  objects: {
    openAlarms: object(1, "vigiaOpenAlarms", gauge, (all: Totals) => all.openAlarms, "The rows of vigiaAlarmTable."),
    sites: object(2, "vigiaSites", gauge, ({ sites }: Totals) => sites.length, "Sites that are enrolled."),
    sitesOnline: object(3, "vigiaSitesOnline", gauge, ({ sites }: Totals) => online(sites), "Sites that are online."),
    cameras: object(4, "vigiaCameras", gauge, (all: Totals) => cameras(all).length, "Cameras at all sites."),
    camerasOnline: object(
      5,
      "vigiaCamerasOnline",
      gauge,
      (all: Totals) => online(cameras(all)),
      "Cameras that are online.",
    ),
  },
} satisfies Branch<Totals>;

export const siteTable = {
  arc: 4,
  name: "vigiaSite",
  description: "The sites. A site keeps its index across restarts.",
  index: ["vigiaSiteIndex"],
  objects: {
    id: object(2, "vigiaSiteId", text, (site: SiteStatus) => site.id, "The site's id."),
    name: object(3, "vigiaSiteName", text, (site: SiteStatus) => site.name, "The site's name."),
    online: object(4, "vigiaSiteOnline", truth, (site: SiteStatus) => site.isOnline, "Whether its heartbeats arrive."),
    lastSeenAt: object(
      5,
      "vigiaSiteLastSeenAt",
      dateAndTime,
      (site: SiteStatus) => site.lastSeenAtMs ?? null,
      "When it was last heard, in UTC. All zeros if it never was.",
    ),
    cameras: object(6, "vigiaSiteCameras", gauge, (site: SiteStatus) => site.cameras.length, "Its cameras."),
    camerasOnline: object(
      7,
      "vigiaSiteCamerasOnline",
      gauge,
      (site: SiteStatus) => online(site.cameras),
      "Its cameras that are online.",
    ),
    arming: object(
      8,
      "vigiaSiteArming",
      text,
      (site: SiteStatus) => site.arming,
      "Whether it is armed, and if it is not, why.",
    ),
  },
} satisfies Branch<SiteStatus>;

export const cameraTable = {
  arc: 5,
  name: "vigiaCamera",
  description: "The cameras of each site. A camera keeps its index across restarts.",
  index: ["vigiaSiteIndex", "vigiaCameraIndex"],
  objects: {
    site: object(2, "vigiaCameraSite", text, ({ site }: CameraRow) => site, "Its site's id."),
    id: object(3, "vigiaCameraId", text, ({ camera }: CameraRow) => camera.id, "The camera's id."),
    name: object(4, "vigiaCameraName", text, ({ camera }: CameraRow) => camera.name, "The camera's name."),
    driver: object(5, "vigiaCameraDriver", text, ({ camera }: CameraRow) => camera.driver, "Such as rs485 or mjpeg."),
    online: object(
      6,
      "vigiaCameraOnline",
      truth,
      ({ camera }: CameraRow) => camera.isOnline,
      "Whether its pictures arrive.",
    ),
    armed: writable(
      object(
        7,
        "vigiaCameraArmed",
        truth,
        ({ camera }: CameraRow) => camera.isArmed,
        "Its own setting, whatever its site's schedule says. Set it to arm or disarm the camera.",
      ),
    ),
    framesAnalysed: object(
      8,
      "vigiaCameraFramesAnalysed",
      counter,
      ({ camera }: CameraRow) => camera.frames.analysed,
      "Frames that the detector has looked at.",
    ),
    canPan: object(9, "vigiaCameraCanPan", truth, ({ camera }: CameraRow) => camera.canPan, "Whether it has a motor."),
    pan: writable(
      object(
        10,
        "vigiaCameraPan",
        enumeration(panCommands),
        (_: CameraRow) => "none" as const,
        "Set it to pan, tilt or zoom the camera one step, or to send it home. It always reads as none.",
      ),
    ),
  },
} satisfies Branch<CameraRow>;

export const destinationTable = {
  arc: 6,
  name: "vigiaDestination",
  description: "Where alarms are sent. A destination keeps its index across restarts.",
  index: ["vigiaDestinationIndex"],
  objects: {
    id: object(2, "vigiaDestinationId", text, ({ queue }: DestinationStatus) => queue.id, "The destination's id."),
    up: object(
      3,
      "vigiaDestinationUp",
      truth,
      ({ queue }: DestinationStatus) => queue.failingSinceMs === null,
      "False while deliveries to it fail.",
    ),
    backlog: object(
      4,
      "vigiaDestinationBacklog",
      gauge,
      ({ backlog }: DestinationStatus) => backlog,
      "Changes to alarms that wait in its queue.",
    ),
    sequence: object(
      5,
      "vigiaDestinationSequence",
      unsigned,
      ({ queue }: DestinationStatus) => queue.sequence,
      "The last vigiaSequence that it was sent.",
    ),
    resync: writable(
      object(
        6,
        "vigiaDestinationResync",
        truth,
        ({ queue }: DestinationStatus) => queue.resyncsAsked > queue.resyncsDone,
        "Set it to true to have every standing alarm sent again. It reads as true until that is done.",
      ),
    ),
  },
} satisfies Branch<DestinationStatus>;
