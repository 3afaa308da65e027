import { expect, test } from "vitest";
import { FfmpegError } from "./ffmpeg.ts";

test("an ffmpeg that is too old is named as the cause", () => {
  const stderr = "Unrecognized option 'fps_mode'.\nError splitting the argument list: Option not found\n";
  expect(new FfmpegError(stderr, "status 1").message).toBe("ffmpeg is too old; install 5.1 or later");
});
