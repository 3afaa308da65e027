import type { Alarms } from "../../core/alarms/alarm-service.ts";
import type { Commands } from "../../core/commands.ts";
import type { Destinations } from "../../core/delivery/destinations.ts";
import type { HttpApi } from "../../http/app.ts";
import type { Problem } from "../../http/problem.ts";
import type { Route } from "../../http/route.ts";
import { routerFor } from "../../http/router.ts";
import type { AuthDeps } from "../../http/session-cookie.ts";
import { tmfAlarmRoutes } from "./alarms.ts";
import { tmfHubRoutes } from "./hub.ts";
import type { TaskLog } from "./task-log.ts";
import { tmfTaskRoutes } from "./tasks.ts";

type Deps = AuthDeps & { alarms: Alarms; commands: Commands; destinations: Destinations; tmfTasks: TaskLog };

export const tmfRoutes: Route<Deps>[] = [...tmfAlarmRoutes, ...tmfTaskRoutes, ...tmfHubRoutes];

const tmfError = ({ status, title, detail }: Problem): object => ({
  code: String(status),
  reason: title,
  message: detail,
  status: String(status),
});

export const tmfHttpApi = (deps: Deps): HttpApi => ({
  prefix: "/tmf-api",
  router: routerFor(tmfRoutes, deps),
  formatError: tmfError,
});
