import { z } from "zod";
import { alarmKinds } from "#lib/contracts/alarm-kinds";
import { verifications } from "#lib/contracts/verification";
import { destinationKinds } from "../../core/delivery/destination.ts";
import type { DestinationStatus, Destinations } from "../../core/delivery/destinations.ts";
import { testOutcomes } from "../../core/delivery/queues.ts";
import { isoOrNull, isoTime, time } from "../../core/fields.ts";
import { pageSchema, pagingKeys, slicePage } from "../../core/paging.ts";
import { forAdmins, routesUsing } from "../../http/route.ts";

type Deps = { destinations: Destinations; mibText: () => string };
const route = routesUsing<Deps>();

const testOutcome = z.enum(testOutcomes).describe("Unconfirmed is a plain trap that was sent and not refused.");

const destinationView = z
  .object({
    id: z.string(),
    kind: z.enum(destinationKinds),
    address: z.string().describe("Without its credentials and query."),
    state: z.enum(["ok", "failing"]).describe("A plain trap is never acknowledged, so its loss does not show here."),
    backlog: z.int().describe("Changes to alarms that wait in its queue."),
    sequence: z.int().describe("The number of the last message that it was sent."),
    lastDeliveredAt: time.nullable(),
    failingSince: time.nullable(),
    lastError: z.string().nullable().describe("Kept after it recovers."),
    lastErrorAt: time.nullable(),
    lastTest: z.object({ at: time, outcome: testOutcome, error: z.string().nullable() }).nullable(),
    clearAfterAcknowledgement: z.boolean(),
    sites: z.array(z.string()).nullable().describe("Null for all."),
    kinds: z.array(z.enum(alarmKinds)).nullable().describe("Null for all."),
    verification: z.array(z.enum(verifications)).nullable().describe("Null for all."),
  })
  .meta({ id: "Destination" });

function viewDestination({
  destination,
  queue,
  backlog,
  lastTest,
}: DestinationStatus): z.output<typeof destinationView> {
  const { id, kind, address, rules } = destination;
  return {
    id,
    kind,
    address,
    state: queue.failingSinceMs === null ? "ok" : "failing",
    backlog,
    sequence: queue.sequence,
    lastDeliveredAt: isoOrNull(queue.deliveredAtMs),
    failingSince: isoOrNull(queue.failingSinceMs),
    lastError: queue.lastError,
    lastErrorAt: isoOrNull(queue.lastErrorAtMs),
    lastTest: lastTest && { at: isoTime(lastTest.atMs), outcome: lastTest.outcome, error: lastTest.error },
    clearAfterAcknowledgement: rules.clearAfterAcknowledgement ?? false,
    sites: rules.sites ?? null,
    kinds: rules.kinds ?? null,
    verification: rules.verification ? [rules.verification].flat() : null,
  };
}

export const destinationRoutes = [
  route({
    id: "listDestinations",
    summary: "List where alarms are sent",
    method: "get",
    path: "/api/v1/destinations",
    ...forAdmins,
    query: z.strictObject(pagingKeys),
    reply: pageSchema(destinationView),
    handle: async ({ deps, query }) => slicePage(await deps.destinations.list(), query, viewDestination),
  }),
  route({
    id: "getDestination",
    summary: "One destination",
    method: "get",
    path: "/api/v1/destinations/{id}",
    ...forAdmins,
    reply: destinationView,
    handle: async ({ deps, params }) => viewDestination(await deps.destinations.byId(params.id)),
  }),
  route({
    id: "testDestination",
    summary: "Send a test message",
    description: "Makes one attempt, past the queue, and answers with its outcome within about ten seconds.",
    method: "post",
    path: "/api/v1/destinations/{id}/test",
    ...forAdmins,
    reply: z
      .object({
        delivered: z.boolean().describe("For a plain trap, only that it was sent."),
        outcome: testOutcome,
        error: z.string().nullable(),
        elapsedMs: z.int(),
      })
      .meta({ id: "DestinationTest" }),
    handle: async ({ deps, principal, params }) => {
      const { isDelivered, ...outcome } = await deps.destinations.test(principal, params.id);
      return { delivered: isDelivered, ...outcome };
    },
  }),
  route({
    id: "resyncDestination",
    summary: "Send every standing alarm again",
    description: "For a NOC that has lost its list, or has seen a gap in the sequence numbers.",
    method: "post",
    path: "/api/v1/destinations/{id}/resync",
    ...forAdmins,
    status: 202,
    handle: ({ deps, principal, params }) => deps.destinations.resync(principal, params.id),
  }),
  route({
    id: "getMib",
    summary: "VIGIA-MIB, under this centre's enterprise number",
    method: "get",
    path: "/api/v1/snmp/mib",
    role: "viewer",
    produces: ["text/plain"],
    handle: ({ deps, response }) => void response.attachment("VIGIA-MIB.txt").send(deps.mibText()),
  }),
];
