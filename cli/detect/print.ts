import { Duration } from "luxon";
import type { VideoFile } from "#lib/media/video/probe";
import { clearProgress, showProgress } from "../terminal.ts";
import type { AnalysedFrame, ClipEvent } from "./analyse.ts";

export type Printer = { frame(frame: AnalysedFrame): void; end(events: ClipEvent[], frameCount: number): void };

export function jsonPrinter({ width, height }: VideoFile): Printer {
  return {
    frame({ index, targets }) {
      const boxes = targets
        .filter(({ isHidden }, rank) => !isHidden || rank === 0)
        .map(({ box }) => [box.x * width, box.y * height, box.width * width, box.height * height].map(Math.round));
      console.log(JSON.stringify({ type: "frame", frame: index, boxes }));
    },
    end(events) {
      for (const event of events) console.log(JSON.stringify({ type: "event", ...event }));
    },
  };
}

export function summaryPrinter({ fps, durationMs }: VideoFile): Printer {
  const clock = (ms: number): string => Duration.fromMillis(ms).toFormat("hh:mm:ss.SSS").slice(0, -2);
  const timeOf = (frame: number): string => clock(Math.round((1000 * frame) / fps));
  return {
    frame({ index }) {
      if (index % 50 === 0) showProgress(`${timeOf(index)}${durationMs ? ` of ${clock(durationMs)}` : ""}`);
    },
    end(events, frameCount) {
      clearProgress();
      for (const { kind, raisedFrame, clearedFrame } of events) {
        console.log(
          `${kind.padEnd(10)} ${timeOf(raisedFrame)} to ${clearedFrame === null ? "the end" : timeOf(clearedFrame)}`,
        );
      }
      const alarms = events.length === 1 ? "1 alarm" : `${events.length || "No"} alarms`;
      console.log(`${alarms} in ${frameCount} frames (${timeOf(frameCount)}).`);
    },
  };
}
