import { frames, sightings } from "#lib/contracts/subjects/devices";
import type { Bus } from "#lib/platform/bus/bus";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { appendCondition } from "#lib/site/condition-stream";
import { Condition } from "#proto/condition";
import type { Frame } from "#proto/frame";
import { cleanUpLater } from "#testing/scratch";
import { frameAt, sightingIn } from "./archive.fixture.ts";

/** A site's `cameras` for a camera that `playCamera` stands in for. */
export const doorCamera = (settings = {}) => ({
  door: { driver: "mjpeg", url: "http://127.0.0.1:1/", preRollSeconds: 1, postRollSeconds: 0.5, ...settings },
});

/** Plays the gateway and the detector: five frames a second, and conditions when told. */
export function playCamera(bus: Bus, site = "lab", camera = "door") {
  const address = { site, key: camera };
  const sent: Frame[] = [];
  const view = { isPluggedIn: true, personHeight: 0 };
  const stop = every(200, () => {
    if (!view.isPluggedIn) return;
    const frame = frameAt(200 * (sent.length % 12), {
      sequence: sent.length + 1,
      capturedAtMs: Date.now(),
      monotonicMs: monotonicMs(),
    });
    sent.push(frame);
    bus.publish(frames, address, frame);
    if (view.personHeight) bus.publish(sightings, address, sightingIn(frame, view.personHeight));
  });
  cleanUpLater(stop);

  async function raise(kind = "intrusion", isMuted = false) {
    const condition = Condition.create({
      id: crypto.randomUUID(),
      kind,
      isMuted,
      source: camera,
      camera,
      text: kind,
      raisedAtMs: Date.now(),
    });
    await appendCondition(bus, site, condition);
    async function clear() {
      const clearedAtMs = Date.now();
      await appendCondition(bus, site, { ...condition, clearedAtMs });
      return clearedAtMs;
    }
    return { ...condition, clear };
  }
  return { sent, view, raise };
}
