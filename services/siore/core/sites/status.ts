// A site's status, as the northbound interfaces read it.
import type { Arming } from "#lib/contracts/settings/arming";

/** Totals that only grow, across restarts of the site's services too. */
export type FrameTotals = { received: number; decoded: number; analysed: number; recorded: number; dropped: number };

export type CameraStatus = {
  id: string;
  name: string;
  driver: string;
  /** Its pictures arrive and decode. False while its site is offline. */
  isOnline: boolean;
  /** Its own `armed` setting, whatever the site's schedule says. */
  isArmed: boolean;
  canPan: boolean;
  /** Why it alarms on motion although its `alarmOn` is `person`. Empty or absent otherwise. */
  motionFallback?: string;
  /** Zero until its first picture. */
  width: number;
  height: number;
  framesPerSecond: number;
  frames: FrameTotals;
};

export type SiteDisplay = { id: string; name: string; driver: string };

export type SiteStatus = {
  id: string;
  name: string;
  timezone: string;
  latitude?: number;
  longitude?: number;
  isOnline: boolean;
  /** By the centre's clock; absent for a site that is enrolled but has never called. */
  lastSeenAtMs?: number;
  /** The site's clock less the centre's. */
  clockSkewMs: number;
  /** The release of Vigia that it runs. */
  version?: string;
  arming: Arming;
  maintenanceUntilMs?: number;
  storage?: { usedBytes: number; freeBytes: number; totalBytes: number };
  cameras: CameraStatus[];
  displays: SiteDisplay[];
  /** Their values change too often to be here: see `Fleet.signals`. */
  inputCount: number;
  outputCount: number;
};
