import { Command } from "commander";
import { numberBetween } from "#lib/platform/command-line";
import type { Role, Token } from "#services/siore/admin";
import { newToken } from "#services/siore/admin";
import {
  CENTRE_FILE,
  describeSites,
  roleOption,
  sitesOption,
  valid,
  warnOfUnknownSites,
  withAccess,
} from "../accounts/access.ts";
import { formatTable } from "../terminal.ts";

export const command = new Command("token").description("Manage the API tokens that programs use.");

command
  .command("create")
  .description("Create a token and print it. It cannot be shown again.")
  .argument(...CENTRE_FILE)
  .argument("<name>", "what it is for")
  .addOption(roleOption().default("viewer"))
  .addOption(sitesOption())
  .option("--expires-in-days <days>", "let it lapse", numberBetween(1, 3650))
  .action(async (file: string, name: string, options: { role: Role; sites?: string[]; expiresInDays?: number }) => {
    const wanted = valid(newToken, { name, ...options });
    const { secret } = await withAccess(file, ({ tokens }, by) => tokens.create(by, wanted));
    console.log(secret);
    await warnOfUnknownSites(file, options.sites);
  });

command
  .command("list")
  .description("List the tokens, without their secrets.")
  .argument(...CENTRE_FILE)
  .action(async (file: string) => {
    const tokens = await withAccess(file, (access) => access.tokens.list());
    const rows = tokens.map((token) => {
      const { id, name, role } = token;
      return { id, name, role, sites: describeSites(token), state: stateOf(token) };
    });
    console.log(formatTable(rows) || 'There are no tokens. Make one with "vigia token create".');
  });

command
  .command("revoke")
  .description("Revoke a token. Its open streams end within seconds.")
  .argument(...CENTRE_FILE)
  .argument("<id>", "its number, from `list`", numberBetween(1, Number.MAX_SAFE_INTEGER))
  .action(async (file: string, id: number) => {
    await withAccess(file, ({ tokens }, by) => tokens.revoke(by, id));
    console.log(`Revoked token ${id}.`);
  });

function stateOf({ revokedAtMs, expiresAtMs }: Token): string {
  if (revokedAtMs !== null) return "revoked";
  if (expiresAtMs === null) return "in force";
  return expiresAtMs < Date.now() ? "expired" : `until ${new Date(expiresAtMs).toISOString().slice(0, 10)}`;
}
