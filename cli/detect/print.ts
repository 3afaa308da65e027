import { Duration } from "luxon";
import { FALLBACK_TEXTS } from "#services/detector/admin";
import { clearProgress, showProgress } from "../terminal.ts";
import type { AnalysedFrame } from "./analyse.ts";
import type { Clip } from "./clip.ts";
import type { ClipEvent } from "./events.ts";

export type Printer = { frame(frame: AnalysedFrame): void; end(events: ClipEvent[]): void };

export function jsonPrinter(): Printer {
  return {
    frame({ index, targets, picture: { width, height } }) {
      const boxes = targets
        .filter(({ isHidden }, rank) => !isHidden || rank === 0)
        .map(({ box }) => [box.x * width, box.y * height, box.width * width, box.height * height].map(Math.round));
      console.log(JSON.stringify({ type: "frame", frame: index, boxes }));
    },
    end(events) {
      for (const event of events) console.log(JSON.stringify(event));
    },
  };
}

const clock = (ms: number): string => Duration.fromMillis(Math.round(ms)).toFormat("hh:mm:ss.SSS").slice(0, -2);

export function summaryPrinter({ fps, durationMs }: Clip): Printer {
  const timesMs: number[] = [];
  const timeOf = (frame: number): string => clock(timesMs[frame] ?? 0);

  function remarksOn({ kind, verification, confirmedFrame, fallback }: ClipEvent): string[] {
    if (kind === "movement") return ["recorded, with no alarm"];
    if (kind === "black") return ["too dark to see anything"];
    const verified = confirmedFrame === undefined ? verification : `person at ${timeOf(confirmedFrame)}`;
    return [verified, fallback && `raised on motion, as ${FALLBACK_TEXTS[fallback]}`].filter(
      (text) => text !== undefined,
    );
  }

  return {
    frame({ index, atMs }) {
      timesMs.push(atMs);
      if (index % 50 === 0) showProgress(`${clock(atMs)}${durationMs ? ` of ${clock(durationMs)}` : ""}`);
    },
    end(events) {
      clearProgress();
      for (const event of events) {
        const { kind, raisedFrame, clearedFrame } = event;
        const span = `${timeOf(raisedFrame)} to ${clearedFrame === null ? "the end" : timeOf(clearedFrame)}`;
        console.log(`${kind.padEnd(10)} ${span.padEnd(24)}  ${remarksOn(event).join("; ")}`.trimEnd());
      }
      const count = events.filter(({ type }) => type === "event").length;
      const alarms = count === 1 ? "1 alarm" : `${count || "No"} alarms`;
      console.log(`${alarms} in ${timesMs.length} frames (${clock((timesMs.at(-1) ?? 0) + 1000 / fps)}).`);
    },
  };
}
