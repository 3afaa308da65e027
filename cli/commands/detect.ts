import { Command } from "commander";
import { probeVideo } from "#lib/video/probe";
import { analyseClip } from "../detect/analyse.ts";
import { printJson, printSummary } from "../detect/print.ts";
import { numberBetween } from "../options.ts";

type Options = { json?: boolean; sensitivity: number };

export const command = new Command("detect")
  .description("Run the detector on a video file, and list the alarms that it would raise.")
  .argument("<clip>", "any video that ffmpeg can play")
  .option("--json", "print a JSON line for each frame and for each event")
  .option("--sensitivity <level>", "from 1, the least sensitive, to 5", numberBetween(1, 5), 3)
  .action(async (clip: string, { json, sensitivity }: Options) => {
    const video = await probeVideo(clip);
    const frames = analyseClip(video, { sensitivity, zones: [] });
    await (json ? printJson : printSummary)(frames, video);
  });
