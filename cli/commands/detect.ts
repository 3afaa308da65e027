import { statSync } from "node:fs";
import { Command, Option } from "commander";
import { loadConfig } from "#devices/load-config";
import { type AlarmTrigger, alarmTriggers } from "#lib/contracts/verification";
import { numberBetween } from "#lib/platform/command-line";
import { messageOf, UserError } from "#lib/platform/errors";
import { PersonModel } from "#services/detector/admin";
import { type AnalysedFrame, analyseClip, askerOf, type ReplaySettings } from "../detect/analyse.ts";
import { annotate } from "../detect/annotate.ts";
import { isBundle, openBundle } from "../detect/bundle.ts";
import { openVideo } from "../detect/clip.ts";
import { type ClipEvent, updateEvents } from "../detect/events.ts";
import { jsonPrinter, summaryPrinter } from "../detect/print.ts";

type Options = {
  json?: boolean;
  annotate?: string;
  sensitivity?: number;
  alarmOn?: AlarmTrigger;
  config?: string;
  camera?: string;
};

const DEFAULTS: ReplaySettings = { sensitivity: 3, zones: [], alarmOn: "motion" };

function configuredCamera(config: string, camera: string | undefined): ReplaySettings {
  const cameras = Object.entries(loadConfig(config).site?.cameras ?? {});
  if (cameras.length === 0) throw new UserError(`${config} has no cameras. Give a site's file.`);
  const [, chosen] = cameras.find(([id]) => (camera ? id === camera : cameras.length === 1)) ?? [];
  if (!chosen) {
    const fault = camera ? `has no camera "${camera}"` : "has several cameras";
    throw new UserError(`${config} ${fault}. Give --camera one of: ${cameras.map(([id]) => id).join(", ")}.`);
  }
  return chosen;
}

function isSameFile(path: string, otherPath: string): boolean {
  const [file, other] = [statSync(path), statSync(otherPath, { throwIfNoEntry: false })];
  return file.dev === other?.dev && file.ino === other.ino;
}

export const command = new Command("detect")
  .description("Run the detector on a video file or an evidence bundle, and list the alarms that it would raise.")
  .argument("<clip>", "any video that ffmpeg can play, or exported evidence: its tar file or its unpacked folder")
  .option("--json", "print a JSON line for each frame and for each event")
  .option("--annotate <out.mp4>", "also write the clip with what the detector saw drawn on it")
  .option("--sensitivity <level>", "from 1, the least sensitive, to 5; 3 unless given", numberBetween(1, 5))
  .addOption(
    new Option("--alarm-on <what>", "as the camera setting alarmOn; motion unless given").choices(alarmTriggers),
  )
  .option("--config <file>", "take the zones, the sensitivity and alarmOn from a camera in this file")
  .option("--camera <id>", "which camera, if the file or the bundle has several")
  .action(async (path: string, options: Options) => {
    const bundle = (await isBundle(path)) ? await openBundle(path, options.camera) : undefined;
    if (options.camera && !options.config && !bundle)
      throw new UserError("--camera names a camera in a file. Add --config FILE.");
    const base = options.config ? configuredCamera(options.config, options.camera ?? bundle?.camera) : DEFAULTS;
    const { sensitivity = base.sensitivity, alarmOn = base.alarmOn } = options;
    const clip = bundle ?? (await openVideo(path));
    if (options.annotate && isSameFile(path, options.annotate)) {
      throw new UserError(`--annotate would overwrite the clip itself, ${path}. Give another path.`);
    }
    const printer = options.json ? jsonPrinter() : summaryPrinter(clip);
    const events: ClipEvent[] = [];
    let modelError: unknown;
    const onFrame = (frame: AnalysedFrame): void => {
      modelError ??= frame.modelError;
      updateEvents(events, frame);
      printer.frame(frame);
    };
    const model = new PersonModel();
    try {
      const frames = analyseClip(clip.frames, { sensitivity, alarmOn, zones: base.zones }, askerOf(model));
      if (options.annotate) await annotate(frames, clip, options.annotate, onFrame);
      else for await (const frame of frames) onFrame(frame);
    } finally {
      model.close();
    }
    printer.end(events);
    for (const warning of [...(bundle?.warnings ?? []), ...(modelError ? [messageOf(modelError)] : [])])
      console.error(`Warning: ${warning}`);
  });
