// A camera on a Pelco-D head in virtual time: room, detector, tracker, the gateway's motor driver, the wire, the head.

import { DeadReckoningHead, HOME } from "#devices/common/dead-reckoning";
import { wireTimeMs } from "#devices/common/serial-line";
import { panSchema } from "#devices/config";
import { applyMotorCommand } from "#devices/motor";
import { encodeOrder, traitsOf } from "#devices/pelco-d/orders";
import { PelcoHead } from "#devices/pelco-d/simulator/head";
import { PELCO_FRAME_BYTES } from "#devices/pelco-d/wire";
import { AutoTracker } from "#services/tracker/policy/auto-tracker";
import { idealDetector, placeInPicture } from "./detectors.ts";

const STEP_MS = 5;
/** From a frame's arrival at the gateway until its sighting reaches the tracker. */
const PIPELINE_MS = 80;

/**
 * `head` describes the simulated head, `pan` what the configuration says of it, and `restored` what the tracker has
 * learned. `steer` replaces the tracker with another rule. Frames are logged in `frames`, the wire in `wire`.
 */
export function closedLoop({
  figures = () => [],
  detect = idealDetector(figures),
  fps = 5,
  cameraDelayMs = 0,
  ...options
}) {
  const pan = panSchema.parse({ driver: "pelco-d", port: "tcp://head:1", ...options.pan });
  const head = new PelcoHead(options.head);
  const scheduled = [];
  const later = (ms, action) => scheduled.push({ dueMs: loop.nowMs + ms, action });

  let lineFreeMs = 0;
  const driver = new DeadReckoningHead(traitsOf(pan), { pose: HOME }, (order) => {
    const frame = encodeOrder(pan, order);
    lineFreeMs = Math.max(lineFreeMs, loop.nowMs) + wireTimeMs(PELCO_FRAME_BYTES, pan.baud);
    later(lineFreeMs - loop.nowMs, () => loop.wire.push(...head.receive(frame, loop.nowMs)));
  });
  const motor = { commandId: 0, isTurning: false, fault: "", sinceMonotonicMs: 0 };
  function report() {
    if (driver.isTurning !== motor.isTurning) motor.sinceMonotonicMs = loop.nowMs;
    motor.isTurning = driver.isTurning;
    const axes = options.axes ?? { pan: true, tilt: pan.hasTilt, zoom: pan.hasZoom };
    const { isTiltedOrZoomed } = driver;
    const state = { ...motor, axes, isTiltedOrZoomed, degrees: driver.degreesAt(loop.nowMs), monotonicMs: loop.nowMs };
    later(STEP_MS, () => loop.tracker?.onMotorState(state, loop.nowMs));
  }
  function send(command) {
    loop.commands.push(command);
    later(STEP_MS, () => {
      motor.commandId = command.id;
      const turnTo = (degrees) => driver.turnTo(degrees, loop.nowMs);
      const assume = (degrees) => driver.assume(degrees, loop.nowMs);
      const step = (axis, direction) => driver.step(axis, direction, loop.nowMs);
      if (!motor.fault)
        applyMotorCommand({ turnTo, assume, step, goHome: () => driver.goHome(loop.nowMs) }, pan, command);
      report();
    });
  }

  function takeFrame() {
    const exposure = { atMs: loop.nowMs, degrees: head.degreesAt(loop.nowMs), aim: head.aimAt(loop.nowMs) };
    const monotonicMs = exposure.atMs + cameraDelayMs;
    later(cameraDelayMs + PIPELINE_MS, () => {
      const seen = detect(exposure, monotonicMs, loop.tracker?.state ?? {});
      loop.tracker?.onSighting({ ...seen, monotonicMs }, loop.nowMs);
      options.steer?.(seen, { send, degrees: driver.degreesAt(loop.nowMs), isTurning: driver.isTurning });
      const places = figures(exposure.atMs).map(({ bearingDegrees }) =>
        placeInPicture(bearingDegrees, exposure.degrees),
      );
      loop.frames.push({ ...exposure, ...seen, places, fault: loop.tracker?.fault(loop.nowMs) });
    });
  }

  let nextFrameMs = 0;
  const loop = {
    nowMs: 0,
    tracker: undefined,
    head,
    motor,
    frames: [],
    wire: [],
    commands: [],
    degrees: () => head.degreesAt(loop.nowMs),
    /** As a new process would be. */
    startTracker(restored = {}) {
      loop.tracker = new AutoTracker(pan, { ...restored, lastCommandId: motor.commandId + 1000 }, send);
      loop.tracker.configure({ mayFollow: true, pictureScale: 1 });
      send({ id: motor.commandId + 1000 });
      loop.commands.pop();
    },
    runUntil(endMs) {
      for (; loop.nowMs < endMs; loop.nowMs += STEP_MS) {
        for (const entry of scheduled.filter(({ dueMs }) => dueMs <= loop.nowMs)) {
          scheduled.splice(scheduled.indexOf(entry), 1);
          entry.action();
        }
        driver.advance(loop.nowMs);
        if (driver.isTurning !== motor.isTurning || loop.nowMs % 2000 === 0) report();
        if (loop.nowMs % 250 === 0) loop.tracker?.advance(loop.nowMs);
        if (loop.nowMs < nextFrameMs) continue;
        nextFrameMs += 1000 / fps;
        takeFrame();
      }
      return loop;
    },
  };
  if (!options.steer) loop.startTracker(options.restored);
  return loop;
}

/** Over every frame with the first figure in the room: the shares in which it was in the middle half, and in view. */
export function score(frames) {
  const places = frames.filter(({ places }) => places.length > 0).map(({ places }) => Math.abs(places[0]));
  const shareWithin = (reach) => places.filter((place) => place <= reach).length / places.length;
  return { middle: shareWithin(0.25), inView: shareWithin(0.5) };
}

/** How many times the flag went from false to true. */
export function intervalsWhere(flags) {
  return flags.filter((flag, index) => flag && !flags[index - 1]).length;
}
