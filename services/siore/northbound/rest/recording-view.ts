// Recordings as the REST API shows them.
import { z } from "zod";
import { causes } from "#lib/evidence/journal";
import { type RecordedFrame, RecordingState } from "#proto/recordings";
import { isoOrNull, isoTime, time } from "../../core/fields.ts";
import type { LinkedRecording } from "../../media/recordings/recordings.ts";

const states = ["recording", "copying", "complete", "partial"] as const;

const NAME_OF_STATE = new Map<RecordingState, (typeof states)[number]>([
  [RecordingState.RECORDING, "recording"],
  [RecordingState.COPYING, "copying"],
  [RecordingState.COMPLETE, "complete"],
]);

export const recordingView = z
  .object({
    id: z.string(),
    site: z.string(),
    camera: z.string(),
    cause: z.enum(causes),
    alarm: z.int().nullable(),
    duringMaintenance: z.boolean().describe("Its event came during a maintenance window, and so raised no alarm."),
    movementOnly: z
      .boolean()
      .describe("It is of movement with no person in it, on a camera that alarms only on people."),
    codec: z
      .enum(["h264", "h265"])
      .nullable()
      .describe("What the camera sent. Null for a series of stills, such as MJPEG."),
    playsAsSent: z
      .boolean()
      .describe(
        "Its `original` video shows the same as the converted one: all of it is here, of one stream, and no picture setting applies.",
      ),
    state: z.enum(states).describe("Partial is cut short or damaged, or the rest has stopped coming from the site."),
    startedAt: time.describe("By the site's clock."),
    endedAt: time.describe("Its last frame so far."),
    eventAt: time.nullable().describe("When the intrusion, tampering or video loss began."),
    durationMs: z.int(),
    frames: z.int(),
    framesKept: z.int().describe("Fewer than `frames` until the copy from the site is whole."),
    sizeBytes: z.int(),
    width: z.int(),
    height: z.int(),
    revision: z.int().describe("Grows as the recording does. One revision always gives the same video and frames."),
    signer: z.string().describe("The fingerprint of the key that signed it as it was recorded."),
    countersigned: z.boolean().describe("It was recorded at a distant site, and the centre signed for its copy."),
    hold: z
      .object({ by: z.string(), reason: z.string(), at: time })
      .nullable()
      .describe("It is never deleted while on hold, here or at its site."),
    video: z.string().describe("The path of this revision's MP4 file."),
    picture: z.string().nullable().describe("The path of its key picture."),
    evidence: z.string().describe("The path of its signed tar file."),
  })
  .meta({ id: "Recording" });

const fraction = z.number().describe("In fractions of the picture.");

export const frameView = z
  .object({
    id: z.int().describe("Its number, from 1. Frames that have not arrived leave gaps."),
    at: time.describe("When it was captured, by the site's clock."),
    videoMs: z.int().describe("When the video of the same revision shows it."),
    preview: z.boolean().describe("A smaller picture stands in for it until it arrives from the site."),
    targets: z.array(
      z.object({ id: z.int(), x: fraction, y: fraction, width: fraction, height: fraction, confirmed: z.boolean() }),
    ),
  })
  .meta({ id: "RecordedFrame" });

export type RecordingView = z.output<typeof recordingView>;
export type FrameView = z.output<typeof frameView>;

export function viewRecording(recording: LinkedRecording): RecordingView {
  const { id, site, camera, startedAtMs, durationMs, frames, framesKept, sizeBytes, width, height, revision, hold } =
    recording;
  const path = `/api/v1/recordings/${id}`;
  return {
    ...{ id, site, camera },
    cause: recording.cause as RecordingView["cause"],
    alarm: recording.alarmId ?? null,
    duringMaintenance: recording.isMuted,
    movementOnly: recording.isRecordOnly ?? false,
    codec: (recording.codec as RecordingView["codec"] | undefined) ?? null,
    playsAsSent: recording.playsAsSent ?? false,
    state: NAME_OF_STATE.get(recording.state) ?? "partial",
    startedAt: isoTime(startedAtMs),
    endedAt: isoTime(startedAtMs + durationMs),
    eventAt: isoOrNull(recording.eventAtMs),
    ...{ durationMs, frames, framesKept, sizeBytes, width, height, revision },
    signer: recording.signer,
    countersigned: recording.isCopy,
    hold: hold ? { by: hold.by, reason: hold.reason, at: isoTime(hold.atMs) } : null,
    video: `${path}/video?revision=${revision}`,
    picture: recording.hasKeyPicture ? `${path}/picture` : null,
    evidence: `${path}/evidence`,
  };
}

export function viewFrame({ number, capturedAtMs, videoMs, isPreview, targets }: RecordedFrame): FrameView {
  // They cross gRPC as 32-bit floats.
  const round = (value = 0): number => Math.round(value * 1000) / 1000;
  return {
    id: number,
    at: isoTime(capturedAtMs),
    videoMs,
    preview: isPreview,
    targets: targets.map(({ id, box, isConfirmed }) => ({
      ...{ id, x: round(box?.x), y: round(box?.y), width: round(box?.width), height: round(box?.height) },
      confirmed: isConfirmed,
    })),
  };
}

/** For downloads. Its parts are ids, so it needs no escaping. */
export const fileNameOf = ({ site, camera }: { site: string; camera: string }, atMs: number): string =>
  `${site}_${camera}_${isoTime(atMs).slice(0, 19).replace(/[-:]/g, "")}Z`;
