import {
  ArchiveLocation,
  ConditionIds,
  CopyReply,
  CopyRequest,
  HoldsReply,
  HoldsRequest,
  RecentSightings,
  RecopyReply,
  RecopyRequest,
  RecordRequest,
} from "#proto/archive";
import { Nothing } from "#proto/reply";
import { call, topic } from "../../platform/bus/subject.ts";

/** Keyed by camera; served by the detector. */
export const recentSightings = call("local", "recent-sightings", Nothing, RecentSightings);

/** Keyed by camera; served by the archive that records it. */
export const record = call("down", "record", RecordRequest, Nothing);

/** Served by the centre's archive. */
export const copy = call("up", "copy", CopyRequest, CopyReply);

/** Served by the archive of a site whose centre is elsewhere. */
export const recopy = call("down", "recopy", RecopyRequest, RecopyReply);

/** Served by the centre's archive. */
export const holds = call("up", "holds", HoldsRequest, HoldsReply);

/** Tells a site to request its `holds` now, without waiting for its next poll. */
export const holdsChanged = topic("down", "holds-changed", Nothing);

/** Served by siore at `THE_CENTRE`: which of these conditions are of a break-in that nobody has acknowledged. */
export const unacknowledged = call("local", "unacknowledged", ConditionIds, ConditionIds);

/** Served at `THE_CENTRE`. The answer holds a secret: being local, it is out of every site's reach. */
export const locateArchive = call("local", "locate-archive", Nothing, ArchiveLocation);

/** The archive's certificate has this name beside its address, since TLS's SNI cannot name an IP address. */
export const ARCHIVE_TLS_NAME = "archive.vigia";
