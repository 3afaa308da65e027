import type { SiteConfig } from "#lib/contracts/config/site";
import type { Service } from "#lib/platform/service/service";
import type { Site } from "#lib/site/site";

/** What every camera, motor and display of this process shares. */
export type Gateway = { service: Service; site: Site; config: SiteConfig };
