import { expect, test } from "vitest";
import { frames, reducedPictures, sightings } from "#lib/contracts/subjects/devices";
import { encodeJpeg } from "#lib/media/encode";
import { lastCondition } from "#lib/site/condition-stream";
import { Codec, Frame } from "#proto/frame";
import { start as capture } from "#services/capture/main";
import { start as detector } from "#services/detector/main";
import { createRoom } from "#simulator/room";
import { analyseScene } from "#testing/detector/analyse-scene";
import { startRig } from "#testing/rig";

test("JPEG frames through capture and the detector give what the detector sees in the pictures themselves", async () => {
  const room = {
    width: 320,
    height: 240,
    visits: [{ startMs: 3000, durationMs: 8000 }],
    disturbances: [{ kind: "flicker" }],
  };
  const { bus, run } = await startRig({
    site: { id: "test", cameras: { door: { driver: "mjpeg", url: "http://127.0.0.1:9/" } } },
  });
  await Promise.all([run("capture", capture), run("detector", detector)]);
  const address = { site: "test", key: "door" };
  const confirmed = [];
  let onReduced = () => {};
  bus.subscribe(reducedPictures, address, () => onReduced());
  bus.subscribe(sightings, address, ({ monotonicMs, targets }) => {
    if (targets[0]?.isConfirmed) confirmed.push(monotonicMs / 1000);
  });

  const scene = createRoom(room);
  for (let index = 0; index < 100; index++) {
    const data = encodeJpeg({ ...scene.render(200 * index), isColour: false }, 60);
    await new Promise((resolve) => {
      onReduced = resolve;
      bus.publish(
        frames,
        address,
        Frame.create({ sequence: index + 1, monotonicMs: 200 * index, codec: Codec.JPEG, data }),
      );
    });
  }
  await expect
    .poll(() => lastCondition(bus, "test", "intrusion", "door"))
    .toMatchObject({ clearedAtMs: expect.any(Number) });
  const direct = analyseScene({ ...room, seconds: 20 }).frames.filter(({ targets }) => targets[0]?.isConfirmed);
  expect([confirmed[0], confirmed.at(-1)]).toEqual(
    [direct[0], direct.at(-1)].map(({ second }) => expect.closeTo(second, 0)),
  );
});
