import type { DeviceHost } from "#devices/driver";
import { displayTypeOf } from "#devices/registry";
import { describeDisplay, show } from "#lib/contracts/subjects/devices";
import { messageOf, UserError } from "#lib/platform/errors";
import type { Service } from "#lib/platform/service/service";
import type { SiteContext } from "#lib/site/site";
import type { CameraSource } from "../cameras/source.ts";
import { Display } from "./display.ts";
import { DisplayStore } from "./display-store.ts";

/** Serves every display's requests. Waits for no device. */
export async function startDisplays(
  service: Service,
  site: SiteContext,
  host: DeviceHost,
  sources: Map<string, CameraSource>,
): Promise<void> {
  const displays = new Map<string, Display>();
  for (const [id, config] of Object.entries(host.devices.displays)) {
    const log = site.log.child({ display: id });
    const store = new DisplayStore(service.config.data, id, log);
    const { driver } = await displayTypeOf(config).loadDriver();
    const display = new Display(await driver.open(config, host, log), sources, store);
    displays.set(id, display);
    display.resume(config.camera).catch((error: unknown) => log.warn(`The display starts blank. ${messageOf(error)}`));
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
      // The picture is copied, because the request is queued and its bytes belong to the socket's buffer.
      return displayOf(key).handle({ ...request, picture: request.picture && Buffer.from(request.picture) });
    }),
  );
}
