import { overview } from "./overview.ts";
import { pipeline } from "./pipeline.ts";
import { site } from "./site.ts";

/** By the names of their files in ../dashboards, which a test keeps in step with these. */
export const dashboards = { overview: overview.build(), site: site.build(), pipeline: pipeline.build() };
