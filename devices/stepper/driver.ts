import { withinTravel } from "#lib/contracts/config/pan";
import { messageOf } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { portOfStepper } from "../common/parallel-port/config.ts";
import { type RunPortJob, type SharedPort, sharePort } from "../common/parallel-port/port-thread.ts";
import type { Motor, MotorDeps, MotorDriver } from "../motor.ts";
import type { StepperConfig } from "./config.ts";

/** A camera on the same port waits meanwhile, and gets a frame at least this often: about once a second. */
const MAX_MOVES_AT_ONCE = 32;
const RETRY_MS = 2000;

export const driver: MotorDriver<StepperConfig> = {
  open: (config, deps, host) => openStepper(config, sharePort(host.devices, portOfStepper(deps.camera, config)), deps),
};

/** Open-loop positioning, by counting moves. The motor turns only while it is pulsed, so nothing can leave it running. */
function openStepper(config: StepperConfig, port: SharedPort, { position, onChange }: MotorDeps): Motor {
  const { degreesPerMove, reversed } = config;
  const closing = new AbortController();
  let moves = Math.round(position.atStart.degrees / degreesPerMove);
  let targetMoves = moves;
  let fault = "";
  let wake = (): void => {};

  async function moveSome(run: RunPortJob): Promise<void> {
    for (let count = 0; count < MAX_MOVES_AT_ONCE && moves !== targetMoves && !closing.signal.aborted; count++) {
      const step = Math.sign(targetMoves - moves);
      await run("move", step > 0 !== reversed ? "right" : "left");
      moves += step;
      position.save({ degrees: moves * degreesPerMove });
    }
  }

  async function serve(): Promise<void> {
    await port.use((run) => run("prepareMotor"));
    fault = "";
    while (!closing.signal.aborted) {
      onChange();
      if (moves === targetMoves) await new Promise<void>((resolve) => (wake = resolve));
      await port.use(moveSome);
    }
  }

  const ended = (async () => {
    while (!closing.signal.aborted) {
      await serve().catch((error: unknown) => {
        [fault, targetMoves] = [messageOf(error), moves];
        onChange();
        return pause(RETRY_MS, closing.signal);
      });
    }
  })();

  function turnTo(degrees: number): void {
    const nearest = Math.round(degrees / degreesPerMove);
    const isPastLimit = Math.abs(withinTravel(config, nearest * degreesPerMove) - nearest * degreesPerMove) > 1e-6;
    targetMoves = isPastLimit ? nearest - Math.sign(nearest) : nearest;
    wake();
  }

  return {
    degrees: () => moves * degreesPerMove,
    isTurning: () => moves !== targetMoves,
    fault: () => fault,
    turnTo,
    goHome: () => turnTo(0),
    assume(degrees) {
      if (moves !== targetMoves) return;
      moves = targetMoves = Math.round(degrees / degreesPerMove);
      position.save({ degrees: moves * degreesPerMove });
    },
    async close() {
      closing.abort();
      wake();
      await ended;
      await port.release();
    },
  };
}
