import type { DeviceHost } from "#devices/driver";
import { applyMotorCommand, hasAnyAxis } from "#devices/motor";
import { motorTypeOf } from "#devices/registry";
import type { CameraConfig } from "#lib/contracts/config/devices";
import type { PanConfig } from "#lib/contracts/config/pan";
import { motorCommands, motorState } from "#lib/contracts/subjects/devices";
import { pause } from "#lib/platform/retry";
import type { Service } from "#lib/platform/service/service";
import { every, type Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { SiteContext } from "#lib/site/site";
import type { CameraReport } from "#proto/report";
import { PositionFile } from "./position-file.ts";

const STATE_INTERVAL_MS = 2000;
/** Leaves the cameras time to stop, within the 15 s that a service has. */
const MAX_HOMING_MS = 10_000;

/** Passes the tracker's commands to every pan motor of the site, and publishes their states. Waits for no device. */
export async function startMotors(service: Service, site: SiteContext, host: DeviceHost): Promise<void> {
  const stops: Stop[] = [];
  service.onStop(async () => void (await Promise.all(stops.map((stop) => stop()))));
  for (const [id, camera] of Object.entries(host.devices.cameras)) {
    if (!camera.pan) continue;
    const address = { site: site.id, key: id };
    stops.push(await serveMotor(service, host, address, { ...camera, pan: camera.pan }, site.stats.of(id)));
  }
}

async function serveMotor(
  { bus, config }: Pick<Service, "bus" | "config">,
  host: DeviceHost,
  address: { site: string; key: string },
  camera: CameraConfig & { pan: PanConfig },
  report: CameraReport,
): Promise<Stop> {
  const { pan } = camera;
  const log = host.log.child({ camera: address.key });
  const { driver } = await motorTypeOf(pan).loadDriver();
  const position = await PositionFile.open(config.data, address.key, log);
  const motor = driver.open(pan, { camera, position, onChange: publish }, host);
  const state = { commandId: 0, isTurning: false, fault: "", sinceMonotonicMs: monotonicMs() };
  let isLost = false;

  function publish(): void {
    const [isTurning, fault, nowMs] = [motor.isTurning(), motor.fault(), monotonicMs()];
    if (isTurning !== state.isTurning) state.sinceMonotonicMs = nowMs;
    const axes = motor.axes?.();
    const hasHead = hasAnyAxis(axes);
    if (hasHead && fault && !isLost) log.warn(`The pan motor cannot be reached. ${fault}`);
    if (!fault && isLost) log.info("The pan motor is back");
    isLost = hasHead && fault !== "";
    // A camera that cannot be asked may yet have a head, and an operator who tries it is told why it cannot move.
    report.hasPan = hasHead || fault !== "";
    Object.assign(state, { isTurning, fault });
    bus.publish(motorState, address, {
      ...state,
      degrees: motor.degrees(),
      monotonicMs: nowMs,
      axes,
      isTiltedOrZoomed: motor.isTiltedOrZoomed?.() ?? false,
    });
  }

  const unsubscribe = bus.subscribe(motorCommands, address, (command) => {
    state.commandId = command.id;
    if (!motor.fault()) applyMotorCommand(motor, pan, command);
    publish();
  });
  const stopPublishing = every(STATE_INTERVAL_MS, publish);

  return async () => {
    unsubscribe();
    stopPublishing();
    if (!motor.fault() && motor.isTiltedOrZoomed?.()) motor.goHome();
    else if (!motor.fault()) motor.turnTo(0);
    const deadlineMs = monotonicMs() + MAX_HOMING_MS;
    while (motor.isTurning() && !motor.fault() && monotonicMs() < deadlineMs) await pause(20);
    await motor.close();
    await position.written;
  };
}
