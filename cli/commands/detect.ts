import { statSync } from "node:fs";
import { Command } from "commander";
import { loadConfig } from "#devices/load-config";
import { probeVideo } from "#lib/media/video/probe";
import { numberBetween } from "#lib/platform/command-line";
import { UserError } from "#lib/platform/errors";
import type { DetectorSettings } from "#services/detector/admin";
import { type AnalysedFrame, analyseClip, type ClipEvent, updateEvents } from "../detect/analyse.ts";
import { annotate } from "../detect/annotate.ts";
import { jsonPrinter, summaryPrinter } from "../detect/print.ts";

type Options = { json?: boolean; annotate?: string; sensitivity?: number; config?: string; camera?: string };

/** The defaults, or a configured camera's settings; `sensitivity` wins over either. */
function settingsFor({ sensitivity, config, camera }: Options): DetectorSettings {
  if (!config) {
    if (camera) throw new UserError("--camera names a camera in a file. Add --config FILE.");
    return { sensitivity: sensitivity ?? 3, zones: [] };
  }
  const cameras = Object.entries(loadConfig(config).site?.cameras ?? {});
  if (cameras.length === 0) throw new UserError(`${config} has no cameras. Give a site's file.`);
  const [, chosen] = cameras.find(([id]) => (camera ? id === camera : cameras.length === 1)) ?? [];
  if (!chosen) {
    const fault = camera ? `has no camera "${camera}"` : "has several cameras";
    throw new UserError(`${config} ${fault}. Give --camera one of: ${cameras.map(([id]) => id).join(", ")}.`);
  }
  return { sensitivity: sensitivity ?? chosen.sensitivity, zones: chosen.zones };
}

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
    const onFrame = (frame: AnalysedFrame): void => {
      updateEvents(events, frameCount++, frame);
      printer.frame(frame);
    };
    const frames = analyseClip(video, settings);
    if (options.annotate) await annotate(frames, video, options.annotate, onFrame);
    else for await (const frame of frames) onFrame(frame);
    printer.end(events, frameCount);
  });
