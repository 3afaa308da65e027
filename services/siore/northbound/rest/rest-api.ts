import type { Registry } from "prom-client";
import { z } from "zod";
import type { AuditLog } from "../../core/access/audit.ts";
import { authorise } from "../../core/access/principal.ts";
import type { Alarms } from "../../core/alarms/alarm-service.ts";
import type { Commands } from "../../core/commands.ts";
import type { Destinations } from "../../core/delivery/destinations.ts";
import type { Fleet } from "../../core/sites/fleet.ts";
import type { ReadingHistory } from "../../core/telemetry/history.ts";
import type { HttpApi } from "../../http/app.ts";
import { describeApi } from "../../http/openapi.ts";
import { type RouteGroup, routesUsing } from "../../http/route.ts";
import { routerFor } from "../../http/router.ts";
import type { AuthDeps } from "../../http/session-cookie.ts";
import type { LiveViews } from "../../media/live/live-views.ts";
import type { Recordings } from "../../media/recordings/recordings.ts";
import { accountRoutes } from "./accounts.ts";
import { alarmActionRoutes } from "./alarm-actions.ts";
import { alarmRoutes } from "./alarms.ts";
import { auditRoutes } from "./audit.ts";
import { cameraRoutes } from "./cameras.ts";
import { destinationRoutes } from "./destinations.ts";
import { displayRoutes } from "./displays.ts";
import { eventRoutes } from "./events.ts";
import { pictureRoutes } from "./pictures.ts";
import { recordingRoutes } from "./recordings.ts";
import { sessionRoutes } from "./session.ts";
import { signalRoutes } from "./signals.ts";
import { siteRoutes } from "./sites.ts";

type Deps = { metrics: Registry };
const route = routesUsing<Deps>();

let description: object | undefined;

const ownRoutes = [
  route({
    id: "describeApi",
    summary: "This API, as OpenAPI 3.1",
    method: "get",
    path: "/api/v1/openapi.json",
    role: "viewer",
    reply: z.unknown(),
    handle: () => {
      description ??= describeApi(restApi);
      return description;
    },
  }),
  route({
    id: "getMetrics",
    summary: "The fleet's metrics, for Prometheus",
    description: "For VIGIA_METRICS_TOKEN, which can read nothing else, and for those who may see every site.",
    method: "get",
    path: "/metrics",
    role: "viewer",
    produces: ["text/plain"],
    handle: async ({ deps: { metrics }, principal, response }) => {
      authorise(principal, { role: "viewer", isFleetWide: !principal.mayScrape });
      const text = await metrics.metrics();
      response.set("content-type", metrics.contentType).end(text);
    },
  }),
];

/** All that the groups declare between them. A group that needs more does not compile here. */
type RestDeps = Deps &
  AuthDeps & {
    alarms: Alarms;
    audit: AuditLog;
    commands: Commands;
    destinations: Destinations;
    fleet: Fleet;
    history: ReadingHistory;
    live: LiveViews;
    recordings: Recordings;
    mibText: () => string;
  };

export const restApi: RouteGroup<RestDeps>[] = [
  { tag: "Alarms", routes: [...alarmRoutes, ...alarmActionRoutes, ...eventRoutes] },
  { tag: "Sites", routes: [...siteRoutes, ...signalRoutes, ...displayRoutes] },
  { tag: "Cameras", routes: [...cameraRoutes, ...pictureRoutes] },
  { tag: "Recordings", routes: recordingRoutes },
  { tag: "Destinations", routes: destinationRoutes },
  { tag: "Access", routes: [...sessionRoutes, ...accountRoutes, ...auditRoutes] },
  { tag: "System", routes: ownRoutes },
];

export function restHttpApi(deps: RestDeps): HttpApi {
  const routes = restApi.flatMap((group) => group.routes);
  return {
    prefix: "/api",
    router: routerFor(routes, deps),
    signInPaths: ["/api/v1/session", "/api/v1/session/password"],
  };
}
