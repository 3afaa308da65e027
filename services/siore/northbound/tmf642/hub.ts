import { z } from "zod";
import { url } from "#lib/contracts/config/fields";
import { UserError } from "#lib/platform/errors";
import { hideSecretsInText } from "#lib/platform/secrets";
import type { Destinations } from "../../core/delivery/destinations.ts";
import { forAdmins, routesUsing } from "../../http/route.ts";
import { BASE } from "./fields.ts";
import { type Subscription, tmfEventTypes } from "./listener.ts";

type Deps = { destinations: Destinations; publicUrl: string };
const route = routesUsing<Deps>();

const HUB = `${BASE}/hub`;

function eventTypesIn(query: string | null | undefined): Subscription["eventTypes"] {
  if (!query?.trim()) return undefined;
  return [...new URLSearchParams(query.replace(/\s/g, ""))].flatMap(([key, names]) =>
    names.split(",").map((name) => {
      const known = key === "eventType" && tmfEventTypes.find((type) => type.toLowerCase() === name.toLowerCase());
      if (known) return known;
      throw new UserError(`query: must be "eventType=" and some of ${tmfEventTypes.join(", ")}, with commas between.`);
    }),
  );
}

// A callback makes the centre send requests wherever it says, so only an admin may register one.
export const tmfHubRoutes = [
  route({
    id: "registerListener",
    summary: "Subscribe to events",
    method: "post",
    path: HUB,
    ...forAdmins,
    body: z.object({ callback: url("http", "https").max(2000), query: z.string().max(500).nullish() }),
    status: 201,
    reply: z.unknown(),
    handle: async ({ deps, principal, body: { callback, query }, response }) => {
      const id = await deps.destinations.subscribe(principal, {
        version: 1,
        callback,
        eventTypes: eventTypesIn(query),
      } satisfies Subscription);
      response.location(`${deps.publicUrl}${HUB}/${id}`);
      return { id, callback: hideSecretsInText(callback), query: query ?? undefined };
    },
  }),
  route({
    id: "unregisterListener",
    summary: "End a subscription",
    method: "delete",
    path: `${HUB}/{id}`,
    ...forAdmins,
    handle: ({ deps, principal, params }) => deps.destinations.unsubscribe(principal, params.id),
  }),
];
