import { expect, test } from "vitest";
import { DeviceStatus } from "#proto/device";
import { VideoLossDetector } from "./video-loss.ts";

/** Lets seconds pass, with the gateway sending this status unless it is null, and gives the verdict. */
function after(detector, seconds, status = {}, eachSecond = () => {}) {
  for (let second = 0; second < seconds; second++) {
    if (status) detector.onStatus(DeviceStatus.create(status));
    eachSecond();
    detector.onTimePassed(1000);
  }
  return detector.verdict;
}

test("silence is a loss after 12 s, with the gateway's cause, until a picture comes", () => {
  const detector = new VideoLossDetector();
  expect(after(detector, 11).signal).toBe("present");
  expect(after(detector, 1, { fault: "Unplugged." })).toEqual({ signal: "lost", cause: "Unplugged." });
  detector.onPicture(false);
  expect(detector.verdict.signal).toBe("present");
});

test("a camera on a slow bus gets three rounds", () => {
  const detector = new VideoLossDetector();
  expect(after(detector, 59, { frameIntervalMs: 20_000 }).signal).toBe("present");
  expect(after(detector, 1, { frameIntervalMs: 20_000 }).signal).toBe("lost");
});

test("a dead bus is no video loss, and each camera gets its full time once it is repaired", () => {
  const detector = new VideoLossDetector();
  expect(after(detector, 600, { isBehindBusFault: true }).signal).toBe("behind-bus-fault");
  expect(after(detector, 11).signal).toBe("present");
  expect(after(detector, 1).signal).toBe("lost");
});

test("a gateway that stays away is named", () => {
  expect(after(new VideoLossDetector(), 12, null)).toEqual({ signal: "lost", cause: expect.stringMatching(/gateway/) });
});

test("a restarted gateway gets time to reach the camera, but one that keeps dying hides nothing", () => {
  const detector = new VideoLossDetector();
  after(detector, 8, null);
  expect(after(detector, 6).signal).toBe("present");
  after(detector, 5, null);
  expect(after(detector, 1).signal).toBe("lost");
});

test("capture's own stall is not the camera's fault", () => {
  const detector = new VideoLossDetector();
  detector.onTimePassed(60_000);
  expect(detector.verdict.signal).toBe("present");
});

test("frames that never decode, or are always damaged, are a loss too", () => {
  const [first, second] = [new VideoLossDetector(), new VideoLossDetector()];
  expect(after(first, 12, {}, () => first.onUndecodable("It is cut.")).cause).toMatch(/none decodes. It is cut/);
  expect(after(second, 60, {}, () => second.onPicture(true)).signal).toBe("present");
  expect(after(second, 1, {}, () => second.onPicture(true)).signal).toBe("damaged");
});
