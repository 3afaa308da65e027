import { IoModule, startModbus } from "#devices/modbus/simulator/module";
import { every } from "#lib/platform/stop";

/** Just before the visitor comes into view. */
const DOOR_OPEN = { fromMs: 4000, untilMs: 8000 };
const ROOM = { meanTenths: 240, swingTenths: 15, periodMs: 600_000 };

/**
 * An I/O module with a door, a temperature and a siren, and the keys under `site` that reach it. `storyMs` is the time
 * in the demo's loop, or undefined while nobody visits.
 */
export async function startSignals(storyMs: () => number | undefined) {
  const module = new IoModule();
  const update = (): void => {
    const atMs = storyMs() ?? 0;
    module.discrete[2] = Number(atMs >= DOOR_OPEN.fromMs && atMs < DOOR_OPEN.untilMs);
    module.register[3] = ROOM.meanTenths + ROOM.swingTenths * Math.sin((2 * Math.PI * Date.now()) / ROOM.periodMs);
  };
  update();
  const modbus = await startModbus({ 1: module });
  const stopUpdating = every(250, update);
  const celsius = { type: "int16", scale: 0.1, unit: "°C" };
  return {
    siteKeys: {
      controllers: { rtu: modbus.controller },
      inputs: {
        entrance: { name: "Street door", controller: "rtu", discrete: 2, kind: "door", cameras: ["door"] },
        heat: { name: "Hall temperature", controller: "rtu", register: 3, ...celsius, kind: "environment", above: 35 },
      },
      outputs: {
        siren: { name: "Siren", controller: "rtu", coil: 1, onAlarms: ["door", "intrusion"], maxSeconds: 30 },
      },
    },
    async stop(): Promise<void> {
      await stopUpdating();
      await modbus.stop();
    },
  };
}
