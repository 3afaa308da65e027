import { createHash } from "node:crypto";
import { siteOutline } from "#lib/bus/subjects/pool";
import type { SiteConfig } from "#lib/config/schema/site";
import type { Service } from "#lib/service/service";
import { outlineSchema } from "#lib/site/outline";

/** Tells the centre's pool what a thin site has. */
export function inviteThePool({ bus, onStop }: Service, config: SiteConfig): void {
  const text = JSON.stringify(outlineSchema.parse(config));
  const digest = createHash("sha256").update(text).digest("hex");
  onStop(
    bus.serve(siteOutline, { site: config.id }, ({ knownEdition }) => {
      const edition = `${digest} ${bus.connection.info?.server_id}`;
      return { edition, outline: edition === knownEdition ? undefined : JSON.parse(text) };
    }),
  );
}
