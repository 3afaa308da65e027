import { statSync } from "node:fs";
import { Command } from "commander";
import { probeVideo } from "#lib/media/video/probe";
import { numberBetween } from "#lib/platform/command-line";
import { UserError } from "#lib/platform/errors";
import { type AnalysedFrame, analyseClip } from "../detect/analyse.ts";
import { annotate } from "../detect/annotate.ts";
import { type ClipEvent, noteEvents } from "../detect/events.ts";
import { jsonPrinter, summaryPrinter } from "../detect/print.ts";
import { settingsFor } from "../detect/settings.ts";

type Options = { json?: boolean; annotate?: string; sensitivity?: number; config?: string; camera?: string };

function isSameFile(path: string, otherPath: string): boolean {
  const [file, other] = [statSync(path), statSync(otherPath, { throwIfNoEntry: false })];
  return file.dev === other?.dev && file.ino === other.ino;
}

export const command = new Command("detect")
  .description("Run the detector on a video file, and list the alarms that it would raise.")
  .argument("<clip>", "any video that ffmpeg can play")
  .option("--json", "print a JSON line for each frame and for each event")
  .option("--annotate <out.mp4>", "also write the clip with what the detector saw drawn on it")
  .option("--sensitivity <level>", "from 1, the least sensitive, to 5; 3 unless given", numberBetween(1, 5))
  .option("--config <file>", "take the zones and the sensitivity from a camera in this file")
  .option("--camera <id>", "which camera, if the file has several")
  .action(async (clip: string, options: Options) => {
    const settings = settingsFor(options);
    const video = await probeVideo(clip);
    if (options.annotate && isSameFile(clip, options.annotate)) {
      throw new UserError(`--annotate would overwrite the clip itself, ${clip}. Give another path.`);
    }
    const printer = (options.json ? jsonPrinter : summaryPrinter)(video);
    const events: ClipEvent[] = [];
    let frameCount = 0;
    const show = (frame: AnalysedFrame): void => {
      noteEvents(events, frameCount++, frame);
      printer.frame(frame);
    };
    const frames = analyseClip(video, settings);
    if (options.annotate) await annotate(frames, video, options.annotate, show);
    else for await (const frame of frames) show(frame);
    printer.end(events, frameCount);
  });
