import { randomInt } from "node:crypto";
import type { PanConfig } from "#lib/contracts/config/pan";
import {
  demand,
  motorCommands,
  motorState,
  pan as panCall,
  panState,
  sightings,
} from "#lib/contracts/subjects/devices";
import type { Bus } from "#lib/platform/bus/bus";
import { UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { Camera } from "#lib/site/camera";
import { Move } from "#proto/pan";
import { calibrationStore } from "./calibration-store.ts";
import { Tracker, type Wishes } from "./policy/tracker.ts";

const TICK_MS = 250;
const STATE_INTERVAL_MS = 2000;
/** A disarmed camera is hardly read, but a turn is judged by its pictures. */
const FULL_RATE_MS = 10_000;
const MAX_WAY_HOME_MS = 10_000;

/** Connects one camera's tracker to the bus. */
export async function steerCamera(bus: Bus, camera: Camera, pan: PanConfig): Promise<void> {
  const { address, onStop } = camera;
  const store = calibrationStore(bus, camera);
  const [faults, calibration] = await Promise.all([camera.reporter("pan-fault"), store.load()]);

  // Frames are stamped by the gateway's clock, which is another machine's when the tracker runs at the centre.
  let gatewayAheadMs = 0;
  const nowMs = (): number => monotonicMs() + gatewayAheadMs;
  const memory = { calibration, wasAtFault: faults.isStanding, lastCommandId: randomInt(1, 2 ** 30) };
  const tracker: Tracker = new Tracker(pan, memory, (command) => {
    announce();
    bus.publish(demand, address, { forMs: FULL_RATE_MS });
    bus.publish(motorCommands, address, command);
  });
  let [announced, stored] = [tracker.state, calibration];

  function announce(): void {
    announced = tracker.state;
    bus.publish(panState, address, announced);
  }

  function step(action: (nowMs: number) => void): void {
    tracker.wish(wishesFor(camera));
    action(nowMs());
    if (tracker.state.isPanning !== announced.isPanning) announce();
    const fault = tracker.fault(nowMs());
    if (fault) faults.raise(fault);
    else faults.clear();
    const learned = tracker.calibration;
    if (learned && learned !== stored && !announced.isPanning) void store.save(learned);
    if (!announced.isPanning) stored = learned;
  }

  onStop(
    bus.subscribe(motorState, address, (motor) => {
      gatewayAheadMs = motor.monotonicMs - monotonicMs();
      step((atMs) => tracker.hear(motor, atMs));
    }),
  );
  onStop(bus.subscribe(sightings, address, (sighting) => step((atMs) => tracker.see(sighting, atMs))));
  onStop(every(TICK_MS, () => step((atMs) => tracker.advance(atMs))));
  onStop(every(STATE_INTERVAL_MS, announce));
  bus.publish(motorCommands, address, { id: memory.lastCommandId });

  const stopServing = bus.serve(panCall, address, ({ move }) => {
    if (![Move.LEFT, Move.RIGHT, Move.HOME].includes(move)) {
      throw new UserError('The move must be "left", "right" or "home".');
    }
    step((atMs) => tracker.move(move, atMs));
    return tracker.state;
  });

  // On the signal, not in the stop, so that all cameras set off at once.
  let deadlineMs = 0;
  camera.signal.addEventListener("abort", () => {
    deadlineMs = monotonicMs() + MAX_WAY_HOME_MS;
    stopServing();
    step((atMs) => tracker.retire(atMs));
  });
  onStop(async () => {
    while (tracker.state.isPanning && monotonicMs() < deadlineMs) await pause(50);
  });
}

function wishesFor(camera: Camera): Wishes {
  const { tracking, zoom, flip } = camera.settings();
  const isMirrored = flip === "horizontal" || flip === "both";
  return { mayFollow: tracking && camera.arming() !== "disarmed", pictureScale: isMirrored ? -zoom : zoom };
}
