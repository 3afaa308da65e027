import { createHash } from "node:crypto";
import { outlineSchema, type SiteConfig } from "#lib/contracts/config/site";
import { siteOutline } from "#lib/contracts/subjects/site";
import type { Service } from "#lib/platform/service/service";

/** Serves a thin site's outline: the part of its configuration that the centre's pool needs. */
export function serveSiteOutline({ bus, onStop }: Pick<Service, "bus" | "onStop">, config: SiteConfig): void {
  const text = JSON.stringify(outlineSchema.parse(config));
  const digest = createHash("sha256").update(text).digest("hex");
  onStop(
    bus.serve(siteOutline, { site: config.id }, ({ knownEdition }) => {
      const edition = `${digest} ${bus.connection.info?.server_id}`;
      return { edition, outline: edition === knownEdition ? undefined : JSON.parse(text) };
    }),
  );
}
