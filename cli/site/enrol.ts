import type { Config } from "#lib/contracts/config/config";
import { THE_CENTRE } from "#lib/contracts/subjects/services";
import { authorityCertificate } from "#lib/credentials/certificates";
import { CredentialIssuer } from "#lib/credentials/issuer";
import { fleetSecretOf } from "#lib/credentials/secret";
import { UserError } from "#lib/platform/errors";
import { type EnrolledSite, type NewEnrolment, withSiteAdmin } from "#services/siore/admin";
import { shellActor } from "../accounts/access.ts";
import { addressesForSites } from "../hub-addresses.ts";
import { formatCredentials } from "./credentials-file.ts";
import type { GivenSite } from "./details.ts";
import { SiteFolder } from "./folder.ts";

export type SiteToEnrol = GivenSite & { folder: string };

type Options = {
  /** Sees each site's last enrolment before anything is written. It may throw, or return false to leave the site out. */
  admit?: (site: SiteToEnrol, last: EnrolledSite | undefined, folder: SiteFolder) => boolean;
  onProgress?: (done: number) => void;
};

/** Enrols all of the sites or none, and writes each one's folder. One that is enrolled already keeps its credentials. */
export async function enrolSites(
  config: Config,
  sites: SiteToEnrol[],
  { admit, onProgress }: Options = {},
): Promise<NewEnrolment[]> {
  if (!config.centre) throw new UserError('This needs the centre\'s file, and this one has no "centre".');
  const addresses = addressesForSites(config.centre);
  if (sites.some(({ id }) => id === config.site?.id)) {
    throw new UserError(
      `${config.site?.id} is the site in the centre's own file, which needs no enrolment. Choose another id.`,
      "conflict",
    );
  }
  if (sites.some(({ id }) => id === THE_CENTRE.site)) {
    throw new UserError(`The id "${THE_CENTRE.site}" is for the centre's own alarms. Choose another.`, "conflict");
  }
  const secret = fleetSecretOf(config);
  const [issuer, authority] = [new CredentialIssuer(secret), await authorityCertificate(secret)];

  return withSiteAdmin(config, async ({ enrolments, audit }) => {
    const latest = await enrolments.latest();
    const plans = sites.flatMap((site) => {
      const [last, folder] = [latest.get(site.id), new SiteFolder(site.folder, site.id)];
      return (admit?.(site, last, folder) ?? true) ? [{ folder, enrolment: enrolmentOf(site, last) }] : [];
    });
    try {
      for (const [index, { folder, enrolment }] of plans.entries()) {
        folder.write({
          details: enrolment.details,
          addresses,
          authority,
          credentials: formatCredentials(issuer.siteLogin(enrolment)),
        });
        onProgress?.(index + 1);
      }
      const enrolled = plans.map(({ enrolment }) => enrolment);
      // First, so that no credentials are ever in force without their entry.
      await Promise.all(enrolled.map(({ site }) => audit.record(shellActor(), "site.enrol", { site })));
      await enrolments.save(enrolled);
      return enrolled;
    } catch (error) {
      for (const { folder } of plans.toReversed()) folder.undo();
      throw error;
    }
  });
}

/** Resolves to false if it was revoked already. */
export function revokeSite(config: Config, site: string): Promise<boolean> {
  return withSiteAdmin(config, async ({ enrolments, audit }) => {
    const wasEnrolled = await enrolments.revoke(site);
    if (wasEnrolled) await audit.record(shellActor(), "site.revoke", { site });
    return wasEnrolled;
  });
}

function enrolmentOf(
  { id, name, timezone, latitude, longitude }: GivenSite,
  last: EnrolledSite | undefined,
): NewEnrolment {
  const details = {
    id,
    name: name ?? last?.details.name ?? id,
    timezone: timezone ?? last?.details.timezone ?? "UTC",
    latitude: latitude ?? last?.details.latitude,
    longitude: longitude ?? last?.details.longitude,
  };
  const isInForce = last !== undefined && last.revokedAtMs === undefined;
  return {
    site: id,
    enrolledAtMs: isInForce ? last.enrolledAtMs : Math.max(Date.now(), (last?.enrolledAtMs ?? 0) + 1),
    details,
  };
}
