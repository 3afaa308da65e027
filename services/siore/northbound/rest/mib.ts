import { EXAMPLE_ENTERPRISE } from "#lib/contracts/config/snmp";
import { route } from "../../http/route.ts";
import { mibText } from "../snmp/mib/text.ts";

export const mibRoute = route({
  id: "getMib",
  summary: "VIGIA-MIB, under this centre's enterprise number",
  method: "get",
  path: "/api/v1/snmp/mib",
  role: "viewer",
  produces: ["text/plain"],
  handle: ({ centre, response }) =>
    void response.attachment("VIGIA-MIB.txt").send(mibText(centre.config.snmp?.enterprise ?? EXAMPLE_ENTERPRISE)),
});
