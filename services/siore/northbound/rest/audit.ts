import { z } from "zod";
import type { AuditEntry, AuditLog } from "../../core/access/audit.ts";
import { outcomes } from "../../core/access/tables.ts";
import { isoTime, text, time } from "../../core/fields.ts";
import { numbersIn, pageSchema, pagingKeys, toPage } from "../../core/paging.ts";
import { forAdmins, routesUsing } from "../../http/route.ts";

type Deps = { audit: AuditLog };
const route = routesUsing<Deps>();

const entryView = z
  .object({
    id: z.int(),
    at: time,
    actor: z.string(),
    address: z.string().nullable(),
    action: z.string().describe("Such as alarm.acknowledge or camera.live."),
    site: z.string().nullable(),
    target: z.string().nullable(),
    detail: z.unknown(),
    outcome: z.enum(outcomes).describe("Unknown when a command was sent and no answer has come."),
    cause: z.string().nullable().describe("Why it failed, or why its outcome is unknown."),
  })
  .meta({ id: "AuditEntry" });

const viewEntry = ({ atMs, detail, ...entry }: AuditEntry): z.output<typeof entryView> => ({
  ...entry,
  at: isoTime(atMs),
  detail: JSON.parse(detail ?? "null"),
});

const filterText = text(200).optional();

const auditQuery = z.strictObject({
  actor: filterText,
  action: filterText,
  site: filterText,
  match: z
    .enum(["exact", "partial"])
    .default("exact")
    .describe(
      "Partial ignores case and accents, and matches any part of a value, unless the text is in double quotes.",
    ),
  outcome: z.enum(outcomes).optional(),
  ...pagingKeys,
});

export const auditRoutes = [
  route({
    id: "listAudit",
    summary: "List the audit log",
    description: "Every change, sign-in, live view and export, newest first.",
    method: "get",
    path: "/api/v1/audit",
    ...forAdmins,
    query: auditQuery,
    reply: pageSchema(entryView),
    handle: async ({ deps, query: { limit, cursor, ...filter } }) => {
      const [beforeId] = numbersIn(cursor, 1);
      return toPage(await deps.audit.page(filter, limit + 1, beforeId), limit, ({ id }) => id, viewEntry);
    },
  }),
];
