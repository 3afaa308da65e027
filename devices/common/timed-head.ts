import { monotonicMs } from "#lib/platform/time";
import type { Motor, MotorDeps, MotorPosition } from "../motor.ts";
import { DeadReckoningHead, type HeadOrder, type HeadTraits, type PositionEstimate } from "./dead-reckoning.ts";

export type TimedHead = {
  head: DeadReckoningHead;
  /** Does something with the head, and then sets its timer, stores its position and reports a change. */
  act(action: (nowMs: number) => void): void;
  /** What its driver's Motor has in common with every other dead-reckoned one. */
  motor: Required<Omit<Motor, "axes" | "fault" | "close">>;
};

/**
 * Runs a dead-reckoned head in real time. While it is out of reach it gets no Stop, so one that was moving is assumed
 * to move on.
 */
export function runTimedHead(
  traits: HeadTraits,
  link: { send(order: HeadOrder): void; isUp(): boolean },
  { position, onChange }: Pick<MotorDeps, "position" | "onChange">,
): TimedHead {
  const head = new DeadReckoningHead(traits, estimateOf(position.atStart), link.send);
  let timer: NodeJS.Timeout | undefined;

  function act(action: (nowMs: number) => void): void {
    if (!link.isUp()) return;
    const { estimate, isTurning } = head;
    action(monotonicMs());
    clearTimeout(timer);
    const { dueMs } = head;
    // The timer must not keep a process alive after its motor is closed.
    if (dueMs !== undefined)
      timer = setTimeout(act, dueMs - monotonicMs(), (nowMs: number) => head.advance(nowMs)).unref();
    if (head.estimate !== estimate) position.save(positionOf(head.estimate));
    if (head.isTurning !== isTurning) onChange();
  }

  const motor: TimedHead["motor"] = {
    degrees: () => head.degreesAt(monotonicMs()),
    isTurning: () => head.isTurning,
    isTiltedOrZoomed: () => head.isTiltedOrZoomed,
    turnTo: (degrees) => act((nowMs) => head.turnTo(degrees, nowMs)),
    step: (axis, direction) => act((nowMs) => head.step(axis, direction, nowMs)),
    goHome: () => act((nowMs) => head.goHome(nowMs)),
    assume: (degrees) => act((nowMs) => head.assume(degrees, nowMs)),
  };
  return { head, act, motor };
}

// The monotonic clock starts again at boot, so the file holds the time of day.
const utcAheadMs = (): number => Date.now() - monotonicMs();

function estimateOf({ degrees, tiltMs = 0, zoomMs = 0, turning }: MotorPosition): PositionEstimate {
  const pose = { pan: degrees, tilt: tiltMs, zoom: zoomMs };
  if (!turning) return { pose };
  const { axis = "pan", direction, sinceUtcMs, timeoutMs } = turning;
  return { pose, motion: { axis, direction, sinceMs: sinceUtcMs - utcAheadMs(), timeoutMs } };
}

function positionOf({ pose, motion }: PositionEstimate): MotorPosition {
  const still = { degrees: pose.pan, tiltMs: pose.tilt, zoomMs: pose.zoom };
  if (!motion) return still;
  const { sinceMs, ...turning } = motion;
  return { ...still, turning: { ...turning, sinceUtcMs: sinceMs + utcAheadMs() } };
}
