import type { z } from "zod";
import { MAX_NODES } from "#devices/rs485/wire";
import { suggest } from "../../platform/validation.ts";
import type { Devices } from "./devices.ts";
import { checkMotors } from "./motor-wiring.ts";

type Refuse = (path: string[], message: string) => void;

/** The rules that span several devices. */
export function checkWiring(site: Devices, context: z.RefinementCtx): void {
  const refuse: Refuse = (path, message) => context.addIssue({ code: "custom", path, message });
  checkBusNodes(site, refuse);
  checkPorts(site, refuse);
  checkMotors(site.cameras, site.buses, context);
  for (const [id, { camera }] of Object.entries(site.displays)) {
    if (camera === undefined || Object.hasOwn(site.cameras, camera)) continue;
    refuse(["displays", id, "camera"], `there is no camera "${camera}". ${suggest(camera, Object.keys(site.cameras))}`);
  }
}

function checkBusNodes(site: Devices, refuse: Refuse): void {
  const nodes = (["cameras", "displays"] as const).flatMap((kind) =>
    Object.entries<Devices[typeof kind][string]>(site[kind]).flatMap(([id, wiring]) =>
      wiring.driver === "rs485" ? [{ kind, id, bus: wiring.bus, address: wiring.address }] : [],
    ),
  );
  for (const [index, { kind, id, bus, address }] of nodes.entries()) {
    const neighbours = nodes.slice(0, index).filter((other) => other.bus === bus);
    const twin = neighbours.find((other) => other.address === address);
    if (!Object.hasOwn(site.buses, bus)) {
      refuse([kind, id, "bus"], `there is no bus "${bus}" under site.buses. ${suggest(bus, Object.keys(site.buses))}`);
    } else if (twin) {
      refuse([kind, id, "address"], `"${twin.id}" has address ${address} on bus "${bus}" already. Change one.`);
    } else if (neighbours.length === MAX_NODES) {
      refuse([kind, id, "bus"], `bus "${bus}" has more than ${MAX_NODES} devices. Move some to another bus.`);
    } else if (kind === "displays" && neighbours[0]?.kind === "cameras" && !site.buses[bus]?.listenOnly) {
      refuse(
        [kind, id, "bus"],
        `a monitor sends requests of its own, which would collide with the polling of camera "${neighbours[0].id}". ` +
          `Give the monitor another bus, or set listenOnly on bus "${bus}".`,
      );
    }
  }
}

function checkPorts({ buses, cameras }: Devices, refuse: Refuse): void {
  const owners = new Map<string, string>();
  const claim = (port: string, path: [string, string, string]): void => {
    const owner = owners.get(port);
    if (owner) refuse(path, `${port} is in use by "${owner}" already. Give each its own.`);
    else owners.set(port, path[1]);
  };
  for (const [id, { port }] of Object.entries(buses)) claim(port, ["buses", id, "port"]);
  for (const [id, wiring] of Object.entries(cameras)) {
    if (wiring.driver === "serial-bmp") claim(wiring.port, ["cameras", id, "port"]);
    if (wiring.driver === "udp-lines") claim(wiring.listen, ["cameras", id, "listen"]);
  }
}
