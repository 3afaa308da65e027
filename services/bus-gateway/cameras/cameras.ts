import type { DeviceHost } from "#devices/driver";
import { cameraTypeOf } from "#devices/registry";
import { demand, describeDevice, exposure, resetDevice, sightings } from "#lib/contracts/subjects/devices";
import type { Address } from "#lib/platform/bus/subject";
import { UserError } from "#lib/platform/errors";
import type { Service } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { openCamera } from "#lib/site/camera";
import type { SiteContext } from "#lib/site/site";
import { FramePublisher } from "./frame-publisher.ts";
import { CameraSource } from "./source.ts";
import { DriverSupervisor } from "./supervisor.ts";

const TICK_MS = 1000;
const TICKS_PER_STATUS = 2;
/** More cameras than this fill a short batch anyway. */
const MAX_CAMERAS_FOR_QUIET = 8;
const QUIET_AFTER_MS = 10_000;

/** Tells whether a small site in a shared process has had nothing in view, and no viewer, for a while. */
function watchForQuiet({ bus, config, onStop }: Service, site: string, cameras: number): () => boolean {
  if (config.processes !== "shared" || config.site?.thin || cameras > MAX_CAMERAS_FOR_QUIET) return () => false;
  let activeAtMs = Number.NEGATIVE_INFINITY;
  const onActivity = (): void => {
    activeAtMs = monotonicMs();
  };
  onStop(bus.subscribe(sightings, { site }, onActivity));
  onStop(bus.subscribe(demand, { site }, onActivity));
  return () => monotonicMs() - activeAtMs > QUIET_AFTER_MS;
}

/** Starts reading every camera, and serves the commands for them. Waits for no device. */
export function startCameras(service: Service, site: SiteContext, host: DeviceHost): Map<string, CameraSource> {
  const { bus, onStop } = service;
  const publisher = new FramePublisher(bus, watchForQuiet(service, site.id, Object.keys(host.devices.cameras).length));
  onStop(publisher.flush);

  const supervisors = new Map<string, DriverSupervisor>();
  for (const [id, config] of Object.entries(host.devices.cameras)) {
    const source = new CameraSource(openCamera(service, site, id, config.pan), publisher, config.invert ?? false);
    // It fails only when the gateway stops first.
    source.openStreamFaultReporter().catch(() => undefined);
    supervisors.set(id, new DriverSupervisor(source, config, host, cameraTypeOf(config).loadDriver));
  }
  onStop(async () => void (await Promise.all([...supervisors.values()].map((supervisor) => supervisor.stop()))));

  // One timer serves all cameras, because with many of them the wake-ups would cost more than the work.
  let ticks = 0;
  const tick = (): void => {
    const isStatusDue = ++ticks % TICKS_PER_STATUS === 0;
    for (const supervisor of supervisors.values()) {
      supervisor.source.desired.update();
      supervisor.checkProgress(monotonicMs());
      supervisor.source.checkStreams();
      if (isStatusDue) supervisor.source.publishStatus();
    }
  };
  onStop(every(TICK_MS, tick));
  onStop(
    site.settings.onChange(() => {
      for (const { source } of supervisors.values()) source.desired.update();
    }),
  );

  const here = { site: site.id };
  const find = ({ key = "" }: Address): DriverSupervisor | undefined => supervisors.get(key);
  const get = (address: Address): DriverSupervisor => {
    const supervisor = find(address);
    if (!supervisor) throw new UserError(`Site ${site.id} has no camera "${address.key}".`, "not-found");
    return supervisor;
  };
  // Both control subjects only update a camera's desired state, which its driver then follows.
  onStop(bus.subscribe(demand, here, ({ forMs }, at) => find(at)?.source.desired.demandFullRate(forMs)));
  onStop(bus.subscribe(exposure, here, ({ brightness }, at) => find(at)?.source.desired.setExposure(brightness)));
  onStop(bus.serve(describeDevice, here, (_, at) => get(at).source.status));
  onStop(
    bus.serve(resetDevice, here, (_, at) => {
      get(at).reset();
      return {};
    }),
  );
  return new Map([...supervisors].map(([id, { source }]) => [id, source]));
}
