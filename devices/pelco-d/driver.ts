import { monotonicMs } from "#lib/platform/time";
import type { SerialLine } from "../common/serial-line.ts";
import type { Motor, MotorDeps, MotorDriver, MotorPosition } from "../motor.ts";
import type { PelcoDConfig } from "./config.ts";
import { DeadReckoningHead, type PositionEstimate } from "./dead-reckoning.ts";
import { shareLine } from "./shared-lines.ts";

export const driver: MotorDriver<PelcoDConfig> = { open: openPelcoMotor };

function openPelcoMotor(config: PelcoDConfig, { position, onChange }: MotorDeps): Motor {
  let line: SerialLine | undefined;
  let fault = "";
  let timer: NodeJS.Timeout | undefined;
  let isClosed = false;
  const head = new DeadReckoningHead(config, estimateOf(position.atStart), (frame) => line?.write(frame));

  /**
   * While the line is down the head gets no Stop, so one that was turning is assumed to turn on until the line is
   * back.
   */
  function act(action: (nowMs: number) => void): void {
    if (!line || isClosed) return;
    const { estimate, isTurning } = head;
    action(monotonicMs());
    clearTimeout(timer);
    const { dueMs } = head;
    if (dueMs !== undefined) timer = setTimeout(act, dueMs - monotonicMs(), (nowMs: number) => head.advance(nowMs));
    if (head.estimate !== estimate) position.save(positionOf(head.estimate));
    if (head.isTurning !== isTurning) onChange();
  }

  const releaseLine = shareLine(config, {
    onOpen(opened) {
      [line, fault] = [opened, ""];
      // Whoever had the line last may have died in mid-turn.
      act((nowMs) => head.stop(nowMs));
      onChange();
    },
    onFault(cause) {
      [line, fault] = [undefined, cause];
      onChange();
    },
  });

  return {
    degrees: () => head.degreesAt(monotonicMs()),
    isTurning: () => head.isTurning,
    fault: () => fault,
    turnTo: (degrees) => act((nowMs) => head.turnTo(degrees, nowMs)),
    goHome: () => act((nowMs) => head.goHome(nowMs)),
    assume: (degrees) => act((nowMs) => head.assume(degrees, nowMs)),
    async close() {
      act((nowMs) => head.stop(nowMs));
      isClosed = true;
      clearTimeout(timer);
      await releaseLine();
    },
  };
}

// The monotonic clock starts again at boot, so the file holds the time of day.
const utcAheadMs = (): number => Date.now() - monotonicMs();

function estimateOf({ degrees, turning }: MotorPosition): PositionEstimate {
  return { degrees, direction: turning?.direction ?? 0, sinceMs: turning ? turning.sinceUtcMs - utcAheadMs() : 0 };
}

function positionOf({ degrees, direction, sinceMs }: PositionEstimate): MotorPosition {
  return direction === 0 ? { degrees } : { degrees, turning: { direction, sinceUtcMs: sinceMs + utcAheadMs() } };
}
