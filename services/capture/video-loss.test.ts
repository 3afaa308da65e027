import { expect, test } from "vitest";
import { DeviceStatus } from "#proto/device";
import { VideoLossDetector } from "./video-loss.ts";

/** Lets seconds pass, with the gateway sending this status unless it is null, and gives the verdict. */
function after(watch, seconds, status = {}, eachSecond = () => {}) {
  for (let second = 0; second < seconds; second++) {
    if (status) watch.onStatus(DeviceStatus.create(status));
    eachSecond();
    watch.onTimePassed(1000);
  }
  return watch.verdict;
}

test("silence is a loss after 12 s, with the gateway's cause, until a picture comes", () => {
  const watch = new VideoLossDetector();
  expect(after(watch, 11).signal).toBe("present");
  expect(after(watch, 1, { fault: "Unplugged." })).toEqual({ signal: "lost", cause: "Unplugged." });
  watch.onPicture(false);
  expect(watch.verdict.signal).toBe("present");
});

test("a camera on a slow bus gets three rounds", () => {
  const watch = new VideoLossDetector();
  expect(after(watch, 59, { frameIntervalMs: 20_000 }).signal).toBe("present");
  expect(after(watch, 1, { frameIntervalMs: 20_000 }).signal).toBe("lost");
});

test("a dead bus is no video loss, and each camera gets its full time once it is mended", () => {
  const watch = new VideoLossDetector();
  expect(after(watch, 600, { isBehindBusFault: true }).signal).toBe("behind-bus-fault");
  expect(after(watch, 11).signal).toBe("present");
  expect(after(watch, 1).signal).toBe("lost");
});

test("a gateway that stays away is named", () => {
  expect(after(new VideoLossDetector(), 12, null)).toEqual({ signal: "lost", cause: expect.stringMatching(/gateway/) });
});

test("a restarted gateway gets time to reach the camera, but one that keeps dying hides nothing", () => {
  const watch = new VideoLossDetector();
  after(watch, 8, null);
  expect(after(watch, 6).signal).toBe("present");
  after(watch, 5, null);
  expect(after(watch, 1).signal).toBe("lost");
});

test("capture's own stall is not the camera's fault", () => {
  const watch = new VideoLossDetector();
  watch.onTimePassed(60_000);
  expect(watch.verdict.signal).toBe("present");
});

test("frames that never decode, or are always damaged, are a loss too", () => {
  const [first, second] = [new VideoLossDetector(), new VideoLossDetector()];
  expect(after(first, 12, {}, () => first.onUndecodable("It is cut.")).cause).toMatch(/none decodes. It is cut/);
  expect(after(second, 60, {}, () => second.onPicture(true)).signal).toBe("present");
  expect(after(second, 1, {}, () => second.onPicture(true)).signal).toBe("damaged");
});
