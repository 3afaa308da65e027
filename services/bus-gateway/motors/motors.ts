import { sharePort } from "#devices/common/parallel-port/shared-ports";
import { applyMotorCommand, type Motor, type MotorRim } from "#devices/motor";
import { openPelcoMotor } from "#devices/pelco-d/motor";
import { SharedLines } from "#devices/pelco-d/shared-lines";
import { openStepper } from "#devices/stepper/motor";
import { portOfStepper } from "#lib/contracts/config/motor-wiring";
import type { PanConfig } from "#lib/contracts/config/pan";
import { motorCommands, motorState } from "#lib/contracts/subjects/devices";
import { pause } from "#lib/platform/retry";
import { every, type Stop } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { Gateway } from "../gateway.ts";
import { PositionFile } from "./position-file.ts";

const STATE_INTERVAL_MS = 2000;
/** Leaves the cameras time to stop, within the 15 s that a service has. */
const MAX_WAY_HOME_MS = 10_000;

/** Puts every motor of the site at the tracker's command. Waits for no device. */
export async function startMotors(gateway: Gateway): Promise<void> {
  const lines = new SharedLines();
  const stops: Stop[] = [];
  gateway.service.onStop(async () => {
    await Promise.all(stops.map((stop) => stop()));
    await lines.close();
  });
  for (const [id, camera] of Object.entries(gateway.config.cameras)) {
    const { pan } = camera;
    if (!pan) continue;
    const open = (rim: MotorRim): Motor =>
      pan.driver === "pelco-d"
        ? openPelcoMotor(pan, lines, rim)
        : openStepper(pan, sharePort(gateway, portOfStepper(camera, pan)), rim);
    stops.push(await serveMotor(gateway, id, pan, open));
  }
}

async function serveMotor(gateway: Gateway, id: string, pan: PanConfig, open: (rim: MotorRim) => Motor): Promise<Stop> {
  const { bus, config } = gateway.service;
  const address = { site: gateway.site.id, key: id };
  const log = gateway.site.log.child({ camera: id });
  const position = await PositionFile.open(config.data, id, log);
  const motor = open({ position, onChange: publish });
  const state = { commandId: 0, isTurning: false, fault: "", sinceMonotonicMs: monotonicMs() };

  function publish(): void {
    const [isTurning, fault, nowMs] = [motor.isTurning(), motor.fault(), monotonicMs()];
    if (isTurning !== state.isTurning) state.sinceMonotonicMs = nowMs;
    if (fault && !state.fault) log.warn(`The pan motor cannot be reached. ${fault}`);
    if (!fault && state.fault) log.info("The pan motor is back");
    Object.assign(state, { isTurning, fault });
    bus.publish(motorState, address, { ...state, degrees: motor.degrees(), monotonicMs: nowMs });
  }

  const stopObeying = bus.subscribe(motorCommands, address, (command) => {
    state.commandId = command.id;
    if (!motor.fault()) applyMotorCommand(motor, pan, command);
    publish();
  });
  const stopPublishing = every(STATE_INTERVAL_MS, publish);

  return async () => {
    stopObeying();
    stopPublishing();
    if (!motor.fault()) motor.turnTo(0);
    const deadlineMs = monotonicMs() + MAX_WAY_HOME_MS;
    while (motor.isTurning() && !motor.fault() && monotonicMs() < deadlineMs) await pause(20);
    await motor.close();
    await position.written;
  };
}
