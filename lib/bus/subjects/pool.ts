import { OutlineReply, OutlineRequest, ThinSites } from "#proto/pool";
import { Nothing } from "#proto/reply";
import { call } from "../subject.ts";

/** Served by siore, at `THE_CENTRE`. Being local, it is out of every site's reach. */
export const thinSites = call("local", "thin-sites", Nothing, ThinSites);

/** Served by a thin site's uplink. */
export const siteOutline = call("local", "outline", OutlineRequest, OutlineReply);
