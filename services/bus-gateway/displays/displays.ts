import type { Logger } from "pino";
import { openRs485Screen } from "#devices/rs485/screen";
import type { Screen } from "#devices/screen";
import { UdpScreen } from "#devices/udp-lines/screen";
import type { DisplayConfig } from "#lib/contracts/config/devices";
import { describeDisplay, show } from "#lib/contracts/subjects/devices";
import { messageOf, UserError } from "#lib/platform/errors";
import type { CameraSource } from "../cameras/source.ts";
import type { Gateway } from "../gateway.ts";
import { Display } from "./display.ts";
import { DisplayMemory } from "./memory.ts";

/** Serves every display's requests. Waits for no device. */
export async function startDisplays(gateway: Gateway, sources: Map<string, CameraSource>): Promise<void> {
  const { service, site, config } = gateway;
  const displays = new Map<string, Display>();
  for (const [id, wiring] of Object.entries(config.displays)) {
    const log = site.log.child({ display: id });
    const memory = new DisplayMemory(service.config.data, id, log);
    const display = new Display(await openScreen(gateway, wiring, log), sources, memory);
    displays.set(id, display);
    display.resume(wiring.camera).catch((error: unknown) => log.warn(`The display starts blank. ${messageOf(error)}`));
  }
  // A slow display's wipe takes seconds, and may have all the time that the process allows a stop.
  service.onStop(async () => void (await Promise.all([...displays.values()].map((each) => each.stop()))));
  const displayOf = (id = ""): Display => {
    const display = displays.get(id);
    if (!display) throw new UserError(`Site ${site.id} has no display "${id}".`, "not-found");
    return display;
  };
  service.onStop(service.bus.serve(describeDisplay, { site: site.id }, (_, { key }) => displayOf(key).status()));
  service.onStop(
    service.bus.serve(show, { site: site.id }, (request, { key }) => {
      // A copy, since the request waits its turn and its bytes are the socket's.
      return displayOf(key).answer({ ...request, picture: request.picture && Buffer.from(request.picture) });
    }),
  );
}

async function openScreen(gateway: Gateway, wiring: DisplayConfig, log: Logger): Promise<Screen> {
  if (wiring.driver === "rs485") return openRs485Screen(gateway, wiring);
  const screen = new UdpScreen(wiring, log);
  gateway.service.onStop(() => screen.close());
  return screen;
}
