import { reducePicture } from "#lib/media/reduce";
import { Detector } from "#services/detector/detector";
import { createRoom, type RoomOptions } from "#simulator/room";

type Options = RoomOptions & {
  seconds: number;
  fromSecond?: number;
  fps?: number;
  detector?: Detector;
  /** Changes the picture before the detector gets it. */
  alter?: (picture, atMs: number) => void;
};

/** Shows a detector the room, empty unless told otherwise. Intervals are [raised, cleared] in seconds. */
export function analyseScene({ seconds, fromSecond = 0, fps = 5, detector = new Detector(), alter, ...room }: Options) {
  const scene = createRoom({ width: 160, height: 120, visits: [], ...room });
  const frames = [];
  for (let index = Math.ceil(fromSecond * fps); index < seconds * fps; index++) {
    const atMs = (1000 * index) / fps;
    const picture = scene.render(atMs);
    alter?.(picture, atMs);
    frames.push({ second: atMs / 1000, ...detector.analyse({ pixels: reducePicture(picture).pixels, atMs }) });
  }
  return {
    frames,
    intrusions: intervalsOf(frames, ({ isIntrusion }) => isIntrusion),
    tamperings: intervalsOf(frames, ({ tampering }) => tampering !== undefined),
  };
}

function intervalsOf(frames, isOn): [number, number][] {
  const intervals = [];
  let wasOn = false;
  for (const frame of frames) {
    if (isOn(frame) && !wasOn) intervals.push([frame.second, Number.POSITIVE_INFINITY]);
    if (!isOn(frame) && wasOn) intervals[intervals.length - 1][1] = frame.second;
    wasOn = isOn(frame);
  }
  return intervals;
}
