import { Command } from "commander";
import { UserError } from "#lib/platform/errors";
import type { Role } from "#services/siore/admin";
import { newUser, userPatch } from "#services/siore/admin";
import {
  CENTRE_FILE,
  describeSites,
  roleOption,
  sitesOption,
  valid,
  warnOfUnknownSites,
  withAccess,
} from "../accounts/access.ts";
import { askForPassword } from "../accounts/password.ts";
import { formatTable } from "../terminal.ts";

type RightsOptions = { role?: Role; sites?: string[] };

export const command = new Command("user").description("Manage the people who sign in to the console.");

command
  .command("add")
  .description("Add a user. The password is asked for, or read from standard input; with none, one is made up.")
  .argument(...CENTRE_FILE)
  .argument("<name>", "the name to sign in with")
  .addOption(roleOption().default("operator"))
  .addOption(sitesOption())
  .action(async (file: string, name: string, rights: RightsOptions) => {
    await withAccess(file, async ({ users }, by) => {
      const { password, isGenerated } = await askForPassword();
      const user = await users.add(by, valid(newUser, { name, password, ...rights }));
      console.log(`Added ${user.name} (${user.role}).${isGenerated ? ` Password: ${password}` : ""}`);
    });
    await warnOfUnknownSites(file, rights.sites);
  });

command
  .command("list")
  .description("List the users.")
  .argument(...CENTRE_FILE)
  .action(async (file: string) => {
    const users = await withAccess(file, (access) => access.users.list());
    const rows = users.map((user) => ({ name: user.name, role: user.role, sites: describeSites(user) }));
    console.log(formatTable(rows) || 'There are no users. Add one with "vigia user add".');
  });

command
  .command("set")
  .description("Change a user's role or sites.")
  .argument(...CENTRE_FILE)
  .argument("<name>", "the user")
  .addOption(roleOption())
  .addOption(sitesOption().conflicts("allSites"))
  .option("--all-sites", "lift the limit to some sites")
  .action(async (file: string, name: string, { allSites, ...rights }: RightsOptions & { allSites?: true }) => {
    const patch = valid(userPatch, allSites ? { ...rights, sites: null } : rights);
    if (Object.keys(patch).length === 0) throw new UserError("Nothing to change. Give --role, --sites or --all-sites.");
    const user = await withAccess(file, ({ users }, by) => users.change(by, name, patch));
    console.log(`${user.name} is now ${user.role}, for ${describeSites(user)} sites.`);
    await warnOfUnknownSites(file, rights.sites);
  });

command
  .command("password")
  .description("Give a user a new password, as `add` does, and sign them out everywhere.")
  .argument(...CENTRE_FILE)
  .argument("<name>", "the user")
  .action((file: string, name: string) =>
    withAccess(file, async ({ users }, by) => {
      const { password, isGenerated } = await askForPassword();
      const user = await users.change(by, name, valid(userPatch, { password }));
      console.log(`Changed the password of ${user.name}.${isGenerated ? ` Password: ${password}` : ""}`);
    }),
  );

command
  .command("remove")
  .description("Remove a user. The audit log keeps their name.")
  .argument(...CENTRE_FILE)
  .argument("<name>", "the user")
  .action(async (file: string, name: string) => {
    await withAccess(file, ({ users }, by) => users.remove(by, name));
    console.log(`Removed ${name}.`);
  });
