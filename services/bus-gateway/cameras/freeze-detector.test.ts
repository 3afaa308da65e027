import { expect, test } from "vitest";
import { encodeJpeg } from "#lib/media/encode";
import { roomPicture } from "#testing/pictures";
import { FreezeDetector } from "./freeze-detector.ts";

const pictures = [0, 200, 400].map((atMs) => encodeJpeg(roomPicture(64, 48, atMs)));
const nth = (count) => pictures[Math.floor(count) % pictures.length];

/** Shows a picture a second, and gives the seconds at which something happened. */
function watch(seconds, pictureAt) {
  const detector = new FreezeDetector(20_000);
  const events = [];
  for (let second = 0; second < seconds; second++) {
    const wasFrozen = detector.isFrozen;
    if (detector.observe(pictureAt(second), second * 1000)) events.push(`reconnect ${second}`);
    if (detector.isFrozen !== wasFrozen) events.push(`${wasFrozen ? "live" : "frozen"} ${second}`);
  }
  return events;
}

test("the same picture is reconnected to at half the limit, frozen at the limit, and live after two new ones", () => {
  expect(watch(60, (second) => nth(Math.max(0, second - 39)))).toEqual(["reconnect 10", "frozen 20", "live 41"]);
});

test("a picture that is renewed every 3 s is live", () => {
  expect(watch(120, (second) => nth(second / 3))).toEqual([]);
});

test("a new picture once in a while does not end a freeze", () => {
  expect(watch(300, (second) => nth(second / 30))).toEqual(["reconnect 10", "frozen 20"]);
});

test("a clock in the header does not hide a freeze", () => {
  const stamped = (second) => Buffer.concat([Buffer.of(0xff, 0xd8, 0xff, 0xfe, 0, 3, second), nth(0).subarray(2)]);
  expect(watch(30, stamped)).toContain("frozen 20");
});
