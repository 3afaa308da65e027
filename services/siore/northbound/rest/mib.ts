import { routesUsing } from "../../http/route.ts";

type Deps = { mibText: () => string };
const route = routesUsing<Deps>();

export const mibRoute = route({
  id: "getMib",
  summary: "VIGIA-MIB, under this centre's enterprise number",
  method: "get",
  path: "/api/v1/snmp/mib",
  role: "viewer",
  produces: ["text/plain"],
  handle: ({ deps, response }) => void response.attachment("VIGIA-MIB.txt").send(deps.mibText()),
});
