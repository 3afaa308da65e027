import { OutlineReply, OutlineRequest, ThinSites } from "#proto/pool";
import { Nothing } from "#proto/reply";
import { type Address, call } from "../subject.ts";

/** Served by siore, at `CENTRE`. Being local, it is out of every site's reach. */
export const thinSites = call("local", "thin-sites", Nothing, ThinSites);
export const CENTRE: Address = { site: "centre" };

/** Served by a thin site's uplink. */
export const siteOutline = call("local", "outline", OutlineRequest, OutlineReply);
