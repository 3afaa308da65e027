import { randomInt } from "node:crypto";
import { panSchema } from "#devices/config";
import { tiltAndZoomSteps } from "#devices/motor";
import type { PanConfig } from "#lib/contracts/config/pan";
import {
  demand,
  motorCommands,
  motorState,
  pan as panCall,
  panState,
  sightings,
} from "#lib/contracts/subjects/devices";
import { UserError } from "#lib/platform/errors";
import { pause } from "#lib/platform/retry";
import type { Start } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { forEachCamera } from "#lib/pool/for-each-camera";
import type { CameraContext } from "#lib/site/camera";
import { Move } from "#proto/pan";
import { calibrationStore } from "./calibration-store.ts";
import { AutoTracker, type TrackingSettings } from "./policy/auto-tracker.ts";

const TICK_MS = 250;
const STATE_INTERVAL_MS = 2000;
/** A disarmed camera is read at a low rate, but measuring a turn needs the full one. */
const FULL_RATE_MS = 10_000;
const PARK_TIMEOUT_MS = 10_000;

/** Connects one camera's tracker to the bus. */
async function runAutoTracker(camera: CameraContext, pan: PanConfig): Promise<void> {
  const { bus, address, onStop } = camera;
  const store = calibrationStore(camera);
  const [faults, calibration] = await Promise.all([camera.reporter("pan-fault"), store.load()]);

  // Frames are stamped by the gateway's clock, which is another machine's when the tracker runs at the centre.
  let gatewayAheadMs = 0;
  const nowMs = (): number => monotonicMs() + gatewayAheadMs;
  const restored = { calibration, wasAtFault: faults.isStanding, lastCommandId: randomInt(1, 2 ** 30) };
  const tracker: AutoTracker = new AutoTracker(pan, restored, (command) => {
    publishState();
    bus.publish(demand, address, { forMs: FULL_RATE_MS });
    bus.publish(motorCommands, address, command);
  });
  let [published, stored] = [tracker.state, calibration];

  function publishState(): void {
    published = tracker.state;
    // The detector compensates for turns only once it has had one of these, so a fixed camera costs it nothing.
    if (tracker.hasHead) bus.publish(panState, address, published);
  }

  function step(action: (nowMs: number) => void): void {
    tracker.configure(trackingSettingsOf(camera));
    const hadHead = tracker.hasHead;
    action(nowMs());
    const { isPanning, isTiltedOrZoomed } = tracker.state;
    if (
      isPanning !== published.isPanning ||
      isTiltedOrZoomed !== published.isTiltedOrZoomed ||
      hadHead !== tracker.hasHead
    )
      publishState();
    const fault = tracker.fault(nowMs());
    if (fault) faults.raise(fault);
    else faults.clear();
    const learned = tracker.calibration;
    if (learned && learned !== stored && !published.isPanning) void store.save(learned);
    if (!published.isPanning) stored = learned;
  }

  onStop(
    bus.subscribe(motorState, address, (motor) => {
      gatewayAheadMs = motor.monotonicMs - monotonicMs();
      step((atMs) => tracker.onMotorState(motor, atMs));
    }),
  );
  onStop(bus.subscribe(sightings, address, (sighting) => step((atMs) => tracker.onSighting(sighting, atMs))));
  onStop(every(TICK_MS, () => step((atMs) => tracker.advance(atMs))));
  onStop(every(STATE_INTERVAL_MS, publishState));
  bus.publish(motorCommands, address, { id: restored.lastCommandId });

  const stopServing = bus.serve(panCall, address, ({ move }) => {
    if (![Move.LEFT, Move.RIGHT, Move.HOME].includes(move) && !tiltAndZoomSteps.has(move)) {
      throw new UserError('The move must be "left", "right", "up", "down", "zoom-in", "zoom-out" or "home".');
    }
    step((atMs) => tracker.move(move, atMs));
    return tracker.state;
  });

  // Parking starts on the signal, not in the stop handler, so that all cameras start home at once.
  let deadlineMs = 0;
  camera.signal.addEventListener("abort", () => {
    deadlineMs = monotonicMs() + PARK_TIMEOUT_MS;
    stopServing();
    step((atMs) => tracker.park(atMs));
  });
  onStop(async () => {
    while (tracker.state.isPanning && monotonicMs() < deadlineMs) await pause(50);
  });
}

function trackingSettingsOf(camera: CameraContext): TrackingSettings {
  const { tracking, zoom, flip, rotate } = camera.settings();
  const isFlipped = (way: string): boolean => (flip === way || flip === "both") !== (rotate === 180);
  return {
    mayFollow: tracking && camera.arming() !== "disarmed",
    pictureScale: isFlipped("horizontal") ? -zoom : zoom,
    isUpsideDown: isFlipped("vertical"),
  };
}

export const start: Start = (service) =>
  forEachCamera(service, async (camera) => {
    // A thin site's outline is checked only for the keys that every motor has, so check the rest here.
    if (camera.pan) return runAutoTracker(camera, panSchema.parse(camera.pan));
    camera.onStop(
      camera.bus.serve(panCall, camera.address, () => {
        throw new UserError(`Camera "${camera.id}" has no pan motor. Give it "pan" in the site's file.`, "conflict");
      }),
    );
  });
