import type { SerialLine } from "../common/serial-line.ts";
import { runTimedHead } from "../common/timed-head.ts";
import type { Motor, MotorDeps, MotorDriver } from "../motor.ts";
import type { PelcoDConfig } from "./config.ts";
import { encodeOrder, traitsOf } from "./orders.ts";
import { shareLine } from "./shared-lines.ts";

export const driver: MotorDriver<PelcoDConfig> = { open: openPelcoMotor };

function openPelcoMotor(config: PelcoDConfig, deps: MotorDeps): Motor {
  let line: SerialLine | undefined;
  let fault = "";
  let isClosed = false;
  const { head, act, motor } = runTimedHead(
    traitsOf(config),
    { send: (order) => line?.write(encodeOrder(config, order)), isUp: () => line !== undefined && !isClosed },
    deps,
  );

  const releaseLine = shareLine(config, {
    onOpen(opened) {
      [line, fault] = [opened, ""];
      // Whoever had the line last may have died in mid-move.
      act((nowMs) => head.stop(nowMs));
      deps.onChange();
    },
    onFault(cause) {
      [line, fault] = [undefined, cause];
      deps.onChange();
    },
  });

  return {
    ...motor,
    axes: () => ({ pan: true, tilt: config.hasTilt, zoom: config.hasZoom }),
    fault: () => fault,
    async close() {
      act((nowMs) => head.stop(nowMs));
      isClosed = true;
      await releaseLine();
    },
  };
}
