import { expect, test } from "vitest";
import type { Frame } from "#proto/frame";
import { createRoom } from "#simulator/room";
import { encodeFrames } from "#testing/video-samples";
import { VideoFreezeDetector } from "./freeze-detector.ts";

const room = createRoom({ width: 320, height: 240, visits: [] });

function verdictsOn(frames: Frame[], limitMs = 4000): boolean[] {
  const detector = new VideoFreezeDetector();
  return frames.map((frame, index) => {
    detector.observe(frame, limitMs, 200 * index);
    return detector.isFrozen;
  });
}

test.each(["h264", "h265"] as const)("%s is frozen while its sensor is, and not in an empty room", async (codec) => {
  const still = room.render(0);
  const scene = { render: (ms: number) => (ms >= 6000 && ms < 24_000 ? still : room.render(ms)) };
  const frames = await encodeFrames({ scene, codec, fps: 5, seconds: 27 });
  const verdicts = verdictsOn(frames);
  expect(verdicts.slice(0, 50)).not.toContain(true);
  expect([verdicts[119], verdicts.at(-1)]).toEqual([true, false]);
  expect(verdictsOn(frames, 0)).not.toContain(true);
});

test("a clip of an empty room that is sent in a loop is not frozen", async () => {
  const loop = await encodeFrames({ scene: room, fps: 5, seconds: 1 });
  expect(verdictsOn(Array.from({ length: 10 }, () => loop).flat())).not.toContain(true);
});
