import { Duration } from "luxon";
import type { VideoFile } from "#lib/video/probe";
import type { AnalysedFrame } from "./analyse.ts";
import { type ClipEvent, noteEvents } from "./events.ts";

type Frames = AsyncIterable<AnalysedFrame>;

export async function printJson(frames: Frames, { width, height }: VideoFile): Promise<void> {
  const events: ClipEvent[] = [];
  for await (const frame of frames) {
    noteEvents(events, frame.index, frame);
    const boxes = frame.targets.map(({ box }) =>
      [box.x * width, box.y * height, box.width * width, box.height * height].map(Math.round),
    );
    console.log(JSON.stringify({ type: "frame", frame: frame.index, boxes }));
  }
  for (const event of events) console.log(JSON.stringify({ type: "event", ...event }));
}

export async function printSummary(frames: Frames, { fps, durationMs }: VideoFile): Promise<void> {
  const timeOf = (frame: number): string =>
    Duration.fromMillis((1000 * frame) / fps)
      .toFormat("hh:mm:ss.SSS")
      .slice(0, -2);
  const showProgress = (text: string): boolean => process.stderr.isTTY && process.stderr.write(`\r\x1b[K${text}`);
  const total = durationMs ? ` of ${timeOf((durationMs * fps) / 1000)}` : "";
  const events: ClipEvent[] = [];
  let count = 0;
  for await (const frame of frames) {
    noteEvents(events, count++, frame);
    if (count % 50 === 0) showProgress(`${timeOf(count)}${total}`);
  }
  showProgress("");
  for (const { kind, raisedFrame, clearedFrame } of events) {
    console.log(
      `${kind.padEnd(10)} ${timeOf(raisedFrame)} to ${clearedFrame === null ? "the end" : timeOf(clearedFrame)}`,
    );
  }
  console.log(
    `${events.length || "No"} ${events.length === 1 ? "alarm" : "alarms"} in ${count} frames (${timeOf(count)}).`,
  );
}
