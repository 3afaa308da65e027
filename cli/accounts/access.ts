// What the commands that change a centre's database share.
import { userInfo } from "node:os";
import { Option } from "commander";
import type { z } from "zod";
import { loadConfig } from "#lib/config/load";
import { UserError } from "#lib/errors";
import { check, describeMistake } from "#lib/validation/explain";
import { Access } from "#services/siore/access/access";
import type { Actor } from "#services/siore/access/audit";
import { type Rights, roles } from "#services/siore/access/principal";
import { openStore, storeLocationOf } from "#services/siore/store/store";

export const CENTRE_FILE = ["<centre-file>", "the centre's YAML file; the centre may be running or stopped"] as const;

export const roleOption = (): Option => new Option("--role <role>", "what it may do").choices(roles);

export const sitesOption = (): Option =>
  new Option("--sites <ids>", "the only sites that it may reach, with commas between").argParser((text) =>
    text.split(/[\s,;]+/).filter(Boolean),
  );

export const describeSites = ({ sites }: Rights): string => sites?.join(",") ?? "all";

export function valid<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const checked = check(schema, input);
  if (checked.isValid) return checked.value;
  throw new UserError(checked.mistakes.map(describeMistake).join("\n"));
}

/** Works on the database itself, which is how the first admin comes to be. */
export async function withAccess<Result>(
  file: string,
  work: (access: Access, by: Actor) => Promise<Result>,
): Promise<Result> {
  const store = await openStore(storeLocationOf(loadConfig(file)));
  try {
    return await work(await Access.open(store), shellActor());
  } finally {
    await store.close();
  }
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
