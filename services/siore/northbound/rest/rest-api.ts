import { z } from "zod";
import { authorise } from "../../core/access/principal.ts";
import { describeApi } from "../../http/openapi.ts";
import { type RouteGroup, route } from "../../http/route.ts";
import { accountRoutes } from "./accounts.ts";
import { alarmActionRoutes } from "./alarm-actions.ts";
import { alarmRoutes } from "./alarms.ts";
import { auditRoutes } from "./audit.ts";
import { cameraRoutes } from "./cameras.ts";
import { destinationRoutes } from "./destinations.ts";
import { displayRoutes } from "./displays.ts";
import { eventRoutes } from "./events.ts";
import { mibRoute } from "./mib.ts";
import { pictureRoutes } from "./pictures.ts";
import { recordingRoutes } from "./recordings.ts";
import { sessionRoutes } from "./session.ts";
import { siteRoutes } from "./sites.ts";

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
    handle: async ({ centre: { service }, principal, response }) => {
      authorise(principal, { role: "viewer", isFleetWide: !principal.mayScrape });
      const text = await service.metrics.metrics();
      response.set("content-type", service.metrics.contentType).end(text);
    },
  }),
];

export const restApi: RouteGroup[] = [
  { tag: "Alarms", routes: [...alarmRoutes, ...alarmActionRoutes, ...eventRoutes] },
  { tag: "Sites", routes: [...siteRoutes, ...displayRoutes] },
  { tag: "Cameras", routes: [...cameraRoutes, ...pictureRoutes] },
  { tag: "Recordings", routes: recordingRoutes },
  { tag: "Destinations", routes: [...destinationRoutes, mibRoute] },
  { tag: "Access", routes: [...sessionRoutes, ...accountRoutes, ...auditRoutes] },
  { tag: "System", routes: ownRoutes },
];
