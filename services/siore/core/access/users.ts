import type { Kysely, Selectable } from "kysely";
import type { z } from "zod";
import { UserError } from "#lib/platform/errors";
import type { TableAccess } from "../store/store.ts";
import { type Actor, writeAuditEntry } from "./audit.ts";
import type { newUser, userPatch } from "./fields.ts";
import { hashPassword, isPasswordOf } from "./hashing.ts";
import type { Rights } from "./principal.ts";
import { type AccessTables, rightsOf, sitesColumn } from "./tables.ts";

export type User = Rights & { id: number; name: string; createdAtMs: number };

/** Sees the user as they are in the transaction that would change them, and throws to refuse. */
export type Precondition = (user: User) => void;

const toUser = (row: Selectable<AccessTables["users"]>): User => ({
  id: row.id,
  name: row.name,
  ...rightsOf(row),
  createdAtMs: row.createdAtMs,
});

export const canonicalName = (name: string): string => name.trim().normalize().toLowerCase();

function rowNamed(
  database: Kysely<AccessTables>,
  name: string,
): Promise<Selectable<AccessTables["users"]> | undefined> {
  return database.selectFrom("users").selectAll().where("name", "=", canonicalName(name)).executeTakeFirst();
}

async function existing(database: Kysely<AccessTables>, name: string): Promise<User> {
  const row = await rowNamed(database, name);
  if (!row) throw new UserError(`There is no user "${name}".`, "not-found");
  return toUser(row);
}

export class Users {
  readonly #tables: TableAccess<AccessTables>;

  constructor(tables: TableAccess<AccessTables>) {
    this.#tables = tables;
  }

  async list(): Promise<User[]> {
    return (await this.#tables.read.selectFrom("users").selectAll().orderBy("name").execute()).map(toUser);
  }

  byName(name: string): Promise<User> {
    return existing(this.#tables.read, name);
  }

  async byId(id: number): Promise<User | undefined> {
    const row = await this.#tables.read.selectFrom("users").selectAll().where("id", "=", id).executeTakeFirst();
    return row && toUser(row);
  }

  async byPassword(name: string, password: string): Promise<User | undefined> {
    const row = await rowNamed(this.#tables.read, name);
    return (await isPasswordOf(row?.passwordHash, password)) && row ? toUser(row) : undefined;
  }

  async add(by: Actor, { name, password, role, sites }: z.output<typeof newUser>): Promise<User> {
    const values = {
      name,
      role,
      sites: sitesColumn(sites),
      passwordHash: await hashPassword(password),
      createdAtMs: Date.now(),
    };
    return this.#tables.write(async (transaction) => {
      if (await rowNamed(transaction, name))
        throw new UserError(`There is already a user "${name}". Choose another name.`, "conflict");
      await transaction.insertInto("users").values(values).execute();
      await writeAuditEntry(transaction, by, "user.add", { target: name, detail: { role, sites } });
      return existing(transaction, name);
    });
  }

  /** A new password signs the user out everywhere. */
  async change(by: Actor, name: string, patch: z.output<typeof userPatch>, check?: Precondition): Promise<User> {
    const passwordHash = patch.password && (await hashPassword(patch.password));
    return this.#tables.write(async (transaction) => {
      const user = await existing(transaction, name);
      check?.(user);
      const { role = user.role, sites = user.sites } = patch;
      await transaction
        .updateTable("users")
        .set({ role, sites: sitesColumn(sites), passwordHash })
        .where("id", "=", user.id)
        .execute();
      if (passwordHash) await transaction.deleteFrom("sessions").where("userId", "=", user.id).execute();
      await writeAuditEntry(transaction, by, "user.change", { target: user.name, detail: patch });
      return { ...user, role, sites };
    });
  }

  remove(by: Actor, name: string, check?: Precondition): Promise<void> {
    return this.#tables.write(async (transaction) => {
      const user = await existing(transaction, name);
      check?.(user);
      await transaction.deleteFrom("sessions").where("userId", "=", user.id).execute();
      await transaction.deleteFrom("users").where("id", "=", user.id).execute();
      await writeAuditEntry(transaction, by, "user.remove", { target: user.name });
    });
  }
}
