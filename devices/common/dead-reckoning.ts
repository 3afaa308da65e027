import type { Axis, Direction } from "../motor.ts";

/** A head goes to its stored home at a speed of its own. */
const HOME_MARGIN_MS = 1000;
/** Allowed for the way to a stored home from a view that may be anywhere. */
const UNKNOWN_WAY_MS = 3000;
/** A head that was left running has met its end stop by then, or is anywhere. */
const MAX_DEGREES = 180;
const TILT_STEP_DEGREES = 10;
const MAX_TILT_STEPS = 9;
const ZOOM_STEP_MS = 500;
const MAX_ZOOM_STEPS = 20;

/** From home: `pan` in degrees to the right, and `tilt` and `zoom` in milliseconds of running up and in. */
export type Pose = Record<Axis, number>;

export const HOME: Pose = { pan: 0, tilt: 0, zoom: 0 };

/** The head was at `pose` when `motion` began. It runs until it is stopped, or `timeoutMs` has passed. */
export type PositionEstimate = {
  pose: Pose;
  motion?: { axis: Axis; direction: Direction; sinceMs: number; timeoutMs?: number };
};

export type HeadOrder =
  { kind: "move"; axis: Axis; direction: Direction; timeoutMs?: number } | { kind: "stop" } | { kind: "home" };

/** What the reckoning must know of a head and its protocol. */
export type HeadTraits = {
  degreesPerSecond: number;
  /** No shorter move can be made. */
  minMoveMs: number;
  /** When to send a Stop again, where nothing acknowledges it. */
  stopRepeatsMs: number[];
  hasStoredHome: boolean;
  /** The stored home may be another view than the one that the head starts with. */
  mayStartElsewhere?: boolean;
  /** For a head that can end a move by itself: the timeout to give a move of this length. */
  timeoutFor?(moveMs: number): number;
};

type Plan =
  | { phase: "still"; repeatsAtMs: number[] }
  | { phase: "moving"; axis: Axis; stopAtMs: number }
  | { phase: "to-stored-home"; doneAtMs: number; isTiltedOrZoomed: boolean };

/**
 * Dead reckoning: positions a PTZ head by timing a continuous move and its Stop, which every head supports. It moves
 * one axis at a time and at one speed, since heads differ in what the others mean. Call `advance` at `dueMs`.
 */
export class DeadReckoningHead {
  readonly #traits: HeadTraits;
  readonly #send: (order: HeadOrder) => void;
  /** Where each axis has yet to go, in the order in which they will move. */
  readonly #goals = new Map<Axis, number>();
  #estimate: PositionEstimate;
  #plan: Plan = { phase: "still", repeatsAtMs: [] };
  #hasBeenHome = false;

  constructor(traits: HeadTraits, estimate: PositionEstimate, send: (order: HeadOrder) => void) {
    this.#traits = traits;
    this.#estimate = estimate;
    this.#send = send;
  }

  get estimate(): PositionEstimate {
    return this.#estimate;
  }

  get isTurning(): boolean {
    return this.#plan.phase !== "still";
  }

  get isTiltedOrZoomed(): boolean {
    const { pose, motion } = this.#estimate;
    if (this.#plan.phase === "to-stored-home" && this.#plan.isTiltedOrZoomed) return true;
    return (["tilt", "zoom"] as const).some(
      (axis) => pose[axis] !== 0 || motion?.axis === axis || this.#goals.has(axis),
    );
  }

  get dueMs(): number | undefined {
    const plan = this.#plan;
    return plan.phase === "still" ? plan.repeatsAtMs[0] : plan.phase === "moving" ? plan.stopAtMs : plan.doneAtMs;
  }

  degreesAt(nowMs: number): number {
    return this.#poseAt(nowMs).pan;
  }

  turnTo(degrees: number, nowMs: number): void {
    this.#goals.set("pan", degrees);
    this.#pursue(nowMs);
  }

  step(axis: "tilt" | "zoom", direction: Direction, nowMs: number): void {
    const from = this.#goals.get(axis) ?? this.#poseAt(nowMs)[axis];
    this.#goals.set(axis, this.#withinReach(axis, from + direction * this.#stepMs(axis)));
    this.#pursue(nowMs);
  }

  goHome(nowMs: number): void {
    const pose = this.#poseAt(nowMs);
    if (!this.#traits.hasStoredHome) {
      this.#goals.set("pan", 0);
      for (const axis of ["zoom", "tilt"] as const)
        if (pose[axis] !== 0 || this.#goals.has(axis)) this.#goals.set(axis, 0);
      this.#pursue(nowMs);
      return;
    }
    const isWayUnknown = !this.#hasBeenHome && (this.#traits.mayStartElsewhere ?? false);
    const isTiltedOrZoomed = this.isTiltedOrZoomed || isWayUnknown;
    this.#goals.clear();
    if (this.#plan.phase === "to-stored-home") return;
    this.#send({ kind: "home" });
    const wayMs = Math.max(this.#msToMove("pan", pose.pan), Math.abs(pose.tilt), Math.abs(pose.zoom));
    const doneAtMs = nowMs + Math.max(wayMs, isWayUnknown ? UNKNOWN_WAY_MS : 0) + HOME_MARGIN_MS;
    this.#plan = { phase: "to-stored-home", doneAtMs, isTiltedOrZoomed };
    this.#estimate = { pose: HOME };
    this.#hasBeenHome = true;
  }

  assume(degrees: number, nowMs: number): void {
    if (!this.isTurning) this.#estimate = { pose: { ...this.#poseAt(nowMs), pan: degrees } };
  }

  /** The head did not take an order, so it is as this earlier estimate says. */
  revertTo(estimate: PositionEstimate, nowMs: number): void {
    this.#estimate = estimate;
    this.stop(nowMs);
  }

  /** Stops, and gives up the moves that were waiting. */
  stop(nowMs: number): void {
    this.#goals.clear();
    this.#halt(nowMs);
  }

  advance(nowMs: number): void {
    const plan = this.#plan;
    if (this.dueMs === undefined || nowMs < this.dueMs) return;
    if (plan.phase === "still") {
      plan.repeatsAtMs.shift();
      this.#send({ kind: "stop" });
      return;
    }
    if (plan.phase === "moving") this.#arrive(plan.axis, nowMs);
    else this.#plan = { phase: "still", repeatsAtMs: [] };
    this.#pursue(nowMs);
  }

  /** Begins, extends or reverses the move toward the first goal. */
  #pursue(nowMs: number): void {
    // The head's position on its way to a stored home is unknown, so a move waits until it has arrived.
    if (this.#plan.phase === "to-stored-home") return;
    for (const [axis, goal] of this.#goals) {
      const pose = this.#poseAt(nowMs);
      const direction = goal > pose[axis] ? 1 : -1;
      const moveMs = this.#msToMove(axis, goal - pose[axis]);
      const isUnderWay = this.#plan.phase === "moving" && this.#estimate.motion?.direction === direction;
      if (!isUnderWay && moveMs < this.#traits.minMoveMs) {
        this.#arrive(axis, nowMs);
        continue;
      }
      const timeoutMs = this.#traits.timeoutFor?.(moveMs);
      if (!isUnderWay || this.#wouldTimeOut(nowMs + moveMs)) {
        this.#send({ kind: "move", axis, direction, timeoutMs });
        this.#estimate = { pose, motion: { axis, direction, sinceMs: nowMs, timeoutMs } };
      }
      this.#plan = { phase: "moving", axis, stopAtMs: nowMs + moveMs };
      return;
    }
  }

  /** Whether the move under way must be renewed to last until then. */
  #wouldTimeOut(stopAtMs: number): boolean {
    const { sinceMs = 0, timeoutMs = 0 } = this.#estimate.motion ?? {};
    return (this.#traits.timeoutFor?.(stopAtMs - sinceMs) ?? 0) > timeoutMs;
  }

  #arrive(axis: Axis, nowMs: number): void {
    if (this.isTurning) this.#halt(nowMs);
    // Only pan is corrected by the picture. For the others, what a late timer leaves over counts as home.
    if (axis !== "pan" && this.#goals.get(axis) === 0) this.#estimate = { pose: { ...this.#estimate.pose, [axis]: 0 } };
    this.#goals.delete(axis);
  }

  /** The estimate uses the time at which Stop was really sent, so a late timer overshoots but loses no position. */
  #halt(nowMs: number): void {
    this.#send({ kind: "stop" });
    this.#estimate = { pose: this.#poseAt(nowMs) };
    this.#plan = { phase: "still", repeatsAtMs: this.#traits.stopRepeatsMs.map((afterMs) => nowMs + afterMs) };
  }

  #poseAt(nowMs: number): Pose {
    const { pose, motion } = this.#estimate;
    if (!motion) return pose;
    const { axis, direction, sinceMs, timeoutMs = Number.POSITIVE_INFINITY } = motion;
    const ranMs = Math.min(timeoutMs, Math.max(0, nowMs - sinceMs));
    const moved = axis === "pan" ? (this.#traits.degreesPerSecond * ranMs) / 1000 : ranMs;
    const position = this.#withinReach(axis, pose[axis] + direction * moved);
    // The lens may be at its widest already. Undoing a zoom out that did nothing would narrow the view for good.
    return { ...pose, [axis]: axis === "zoom" && !this.#traits.hasStoredHome ? Math.max(0, position) : position };
  }

  #withinReach(axis: Axis, position: number): number {
    const reach =
      axis === "pan" ? MAX_DEGREES : this.#stepMs(axis) * (axis === "tilt" ? MAX_TILT_STEPS : MAX_ZOOM_STEPS);
    return Math.max(-reach, Math.min(reach, position));
  }

  #stepMs(axis: "tilt" | "zoom"): number {
    return axis === "zoom" ? ZOOM_STEP_MS : this.#msToMove("pan", TILT_STEP_DEGREES);
  }

  #msToMove(axis: Axis, distance: number): number {
    return axis === "pan" ? (Math.abs(distance) / this.#traits.degreesPerSecond) * 1000 : Math.abs(distance);
  }
}
