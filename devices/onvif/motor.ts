import type { Logger } from "pino";
import { messageOf } from "#lib/platform/errors";
import { Notify } from "#lib/platform/notify";
import { backoffMs, pause } from "#lib/platform/retry";
import type { Axes } from "#proto/pan";
import type { HeadOrder, HeadTraits, PositionEstimate } from "../common/dead-reckoning.ts";
import { runTimedHead } from "../common/timed-head.ts";
import { hasAnyAxis, type Motor, type MotorDeps, type MotorDriver } from "../motor.ts";
import { LoginError, OnvifClient, RefusalError } from "./client.ts";
import { type OnvifConfig, type OnvifHeadConfig, onvifCamerasOf } from "./config.ts";
import { findHead, PtzCommands } from "./ptz.ts";

const NO_AXES: Axes = { pan: false, tilt: false, zoom: false };
/** A camera with no head is asked again this often, in case it has been set up or replaced. */
const NO_HEAD_RETRY_MS = 600_000;
const LOGIN_RETRY_MS = 30_000;
/** Lets the Stop, and not the timeout, end a move. */
const TIMEOUT_MARGIN_MS = 250;
const CLOSE_MS = 2000;

export const driver: MotorDriver<OnvifHeadConfig> = {
  open(config, deps, { log }) {
    const camera = onvifCamerasOf({ cameras: { camera: deps.camera } }).get("camera");
    if (!camera) throw new Error("An ONVIF head needs an ONVIF camera.");
    return openOnvifMotor(config, camera, deps, log);
  },
};

function openOnvifMotor(config: OnvifHeadConfig, camera: OnvifConfig, deps: MotorDeps, log: Logger): Motor {
  const closing = new AbortController();
  const { signal } = closing;
  const client = new OnvifClient(camera, signal);
  const ordered = new Notify();
  /** The first is being sent. Each has the estimate from before it, in case the camera does not take it. */
  let queue: { order: HeadOrder; before: PositionEstimate }[] = [];
  let axes = NO_AXES;
  let fault = "The camera has not yet said whether it has a PTZ head. Try again in a moment.";
  let failures = 0;
  let wasRefused = false;

  const traits: HeadTraits = {
    degreesPerSecond: config.degreesPerSecond,
    minMoveMs: 30,
    stopRepeatsMs: [],
    hasStoredHome: true,
    mayStartElsewhere: true,
    // Many cameras take only whole seconds.
    timeoutFor: (moveMs) => 1000 * Math.ceil((moveMs + TIMEOUT_MARGIN_MS) / 1000),
  };
  const timed = runTimedHead(
    traits,
    { send: enqueue, isUp: () => !fault && hasAnyAxis(axes) && !signal.aborted },
    deps,
  );
  const { head, act } = timed;

  function enqueue(order: HeadOrder): void {
    // On a slow camera, a renewal of a move replaces the one that still waits.
    const [last, isWaiting] = [queue.at(-1)?.order, queue.length > 1];
    const isRenewal = last?.kind === "move" && order.kind === "move" && last.axis === order.axis;
    if (isWaiting && isRenewal && last.direction === order.direction) queue.pop();
    queue.push({ order, before: head.estimate });
    ordered.notify();
  }

  function setFault(cause: string): void {
    fault = cause;
    deps.onChange();
  }

  async function serve(): Promise<void> {
    const found = await findHead(client, camera);
    axes = found?.axes ?? NO_AXES;
    if (!found || !hasAnyAxis(axes)) {
      setFault("");
      return pause(NO_HEAD_RETRY_MS, signal);
    }
    traits.hasStoredHome = config.homePreset !== undefined || found.hasHome;
    const commands = new PtzCommands(client, config, found);
    if (wasRefused) await commands.moveAtNoSpeed();
    // Whoever had the head last may have died in mid-move, and some cameras ignore a timeout.
    await commands.execute({ kind: "stop" });
    [fault, failures, wasRefused] = ["", 0, false];
    act((nowMs) => head.stop(nowMs));
    queue = [];
    deps.onChange();
    while (!signal.aborted) {
      if (queue[0]) await sendFirst(commands, queue[0]);
      else await ordered.wait(NO_HEAD_RETRY_MS, signal);
    }
  }

  async function sendFirst(commands: PtzCommands, { order, before }: (typeof queue)[number]): Promise<void> {
    try {
      await commands.execute(order);
      queue.shift();
      // The move is over only now, as far as `isTurning` is concerned.
      if (queue.length === 0 && !head.isTurning) deps.onChange();
    } catch (error) {
      wasRefused = error instanceof RefusalError || error instanceof LoginError;
      const isNotTaken = order.kind === "home" || (order.kind === "move" && wasRefused);
      act((nowMs) => (isNotTaken ? head.revertTo(before, nowMs) : head.stop(nowMs)));
      queue = [];
      if (!(order.kind === "home" && error instanceof RefusalError)) throw error;
      log.warn(`${error.message} Until it has a home, the head returns by undoing its moves, which is less exact.`);
      [traits.hasStoredHome, wasRefused] = [false, false];
      act((nowMs) => head.goHome(nowMs));
    }
  }

  const ended = (async () => {
    while (!signal.aborted) {
      await serve().catch((error: unknown) => {
        if (signal.aborted) return;
        setFault(messageOf(error));
        const waitMs = backoffMs(failures++, { firstMs: 500, maxMs: 10_000 });
        return pause(error instanceof LoginError ? LOGIN_RETRY_MS : waitMs, signal);
      });
    }
  })();

  return {
    ...timed.motor,
    isTurning: () => head.isTurning || queue.length > 0,
    axes: () => axes,
    fault: () => fault,
    async close() {
      if (head.isTurning) act((nowMs) => head.stop(nowMs));
      for (let waitedMs = 0; queue.length > 0 && waitedMs < CLOSE_MS; waitedMs += 20) await pause(20);
      closing.abort();
      await ended;
    },
  };
}
