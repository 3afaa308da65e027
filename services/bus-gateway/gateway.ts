import type { SiteConfig } from "#lib/config/schema/site";
import type { Service } from "#lib/service/service";
import type { Site } from "#lib/site/site";

/** What every camera, motor and display of this process shares. */
export type Gateway = { service: Service; site: Site; config: SiteConfig };
