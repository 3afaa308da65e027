// What the commands that change a centre's database share.
import { userInfo } from "node:os";
import { InvalidArgumentError, Option } from "commander";
import type { z } from "zod";
import { loadConfig } from "#devices/load-config";
import { UserError } from "#lib/platform/errors";
import { describeIssue, validate } from "#lib/platform/validation";
import {
  type AccountAdmin,
  type Actor,
  type Rights,
  roles,
  withAccountAdmin,
  withSiteAdmin,
} from "#services/siore/admin";

export const CENTRE_FILE = ["<centre-file>", "the centre's YAML file; the centre may be running or stopped"] as const;

export const roleOption = (): Option => new Option("--role <role>", "what it may do").choices(roles);

export const sitesOption = (): Option =>
  new Option("--sites <ids>", "the only sites that it may reach, with commas between").argParser((text) => {
    const sites = text.split(/[\s,;]+/).filter(Boolean);
    if (sites.length === 0) throw new InvalidArgumentError("Name at least one site, or leave this out for all.");
    return sites;
  });

/** Only warns, since rights may be given before a site is enrolled. */
export async function warnOfUnknownSites(file: string, sites: string[] | undefined): Promise<void> {
  if (!sites) return;
  const config = loadConfig(file);
  const known = await withSiteAdmin(config, async ({ enrolments, records }) => {
    const [enrolled, heard] = [await enrolments.latest(), await records.all()];
    return new Set([...enrolled.keys(), ...heard.map(({ id }) => id), ...(config.site ? [config.site.id] : [])]);
  });
  for (const site of sites.filter((id) => !known.has(id))) {
    console.error(`Warning: there is no site "${site}" yet. Check its id against "vigia site list".`);
  }
}

export const describeSites = ({ sites }: Rights): string => sites?.join(",") ?? "all";

export function valid<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const checked = validate(schema, input);
  if (checked.isValid) return checked.value;
  throw new UserError(checked.mistakes.map(describeIssue).join("\n"));
}

/** Runs `work` on the centre's accounts, with the shell's user as the actor for the audit log. */
export function withAccess<Result>(
  file: string,
  work: (admin: AccountAdmin, by: Actor) => Promise<Result>,
): Promise<Result> {
  return withAccountAdmin(loadConfig(file), (admin) => work(admin, shellActor()));
}

export const shellActor = (): Actor => ({ name: `shell:${shellUser()}` });

function shellUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a number that has no name.
    return String(process.getuid?.());
  }
}
