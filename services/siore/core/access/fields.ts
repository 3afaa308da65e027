// What the API and the command line both accept for an account.
import { z } from "zod";
import { id } from "#lib/contracts/config/fields";
import { SYSTEM } from "../alarms/alarm.ts";
import { roles } from "./principal.ts";

const name = z
  .string()
  .trim()
  .normalize()
  .regex(/^[\p{L}\p{N}][\p{L}\p{N} ._@-]{0,63}$/u, 'must be up to 64 letters, digits, spaces and "._@-".');

const role = z.enum(roles).describe("A viewer looks, an operator also acts, and an admin also manages access.");
const sites = z.array(id).min(1).max(5000).nullable().describe("The only sites that it may reach; null for all.");
export const password = z.string().min(10).max(200);

export const newUser = z.strictObject({
  name: name.toLowerCase().refine((text) => text !== SYSTEM, "is the name of Vigia's own actions. Choose another."),
  password,
  role,
  sites: sites.default(null),
});

export const userPatch = z.strictObject({ password, role, sites }).partial();

export const newToken = z.strictObject({
  name: name.describe("What it is for."),
  role,
  sites: sites.default(null),
  expiresInDays: z.int().min(1).max(3650).optional(),
});
