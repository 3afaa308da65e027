import { expect, test } from "vitest";
import { PictureReply } from "#proto/capture";
import { LiveViews } from "./live-views.ts";

test.each([Number.NaN, 1e300])("a picture captured at %d reaches viewers as a fault", async (capturedAtMs) => {
  const ask = async () => PictureReply.create({ sequence: 1, capturedAtMs });
  const update = await new Promise((resolve) => {
    const stop = new LiveViews({ ask }, "here").watch({ site: "here", camera: "door" }, (first) => {
      stop();
      resolve(first);
    });
  });
  expect(update).toEqual({ fault: expect.stringContaining("impossible time") });
});
