import type { Problem } from "../../http/problem.ts";
import type { Route } from "../../http/route.ts";
import { tmfAlarmRoutes } from "./alarms.ts";
import { tmfHubRoutes } from "./hub.ts";
import { tmfTaskRoutes } from "./tasks.ts";

export const tmfRoutes: Route[] = [...tmfAlarmRoutes, ...tmfTaskRoutes, ...tmfHubRoutes];

export const tmfError = ({ status, title, detail }: Problem): object => ({
  code: String(status),
  reason: title,
  message: detail,
  status: String(status),
});
