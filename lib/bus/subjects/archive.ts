import { CopyReply, CopyRequest, RecentSightings, RecordRequest } from "#proto/archive";
import { Nothing } from "#proto/reply";
import { call } from "../subject.ts";

/** Keyed by camera; served by the detector. */
export const recentSightings = call("local", "recent-sightings", Nothing, RecentSightings);

/** Keyed by camera; served by the archive that records it. */
export const record = call("down", "record", RecordRequest, Nothing);

/** Served by the centre's archive. */
export const copy = call("up", "copy", CopyRequest, CopyReply);

/** Answered with an ArchiveLocation. That holds a secret, so the subject lies outside every site's. */
export const LOCATE_ARCHIVE = "centre.archive.locate";
