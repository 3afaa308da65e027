import type { BundleReport } from "./verify-bundle.ts";
import type { RecordingReport } from "./verify-recording.ts";

const MAX_FAULTS_SHOWN = 100;

const VERDICTS: Record<BundleReport["verdict"], string> = {
  intact: "INTACT: nothing was changed, removed, added or reordered.",
  partial: "INTACT, but PARTIAL: all that is here is as it was signed, but it is not the whole event.",
  failed: "FAILED: this is not the evidence as it was signed.",
};

/** Names in a bundle are untrusted text, which must not move the terminal's cursor or forge a line. */
const printable = (line: string): string => line.replace(/[\p{Cc}\p{Cf}]/gu, "?");

export function describeReport({ verdict, exported, recordings, unreadable }: BundleReport): string {
  return [
    ...recordings.flatMap(describeRecording),
    ...unreadable.map((id) => `Recording ${id} was unreadable on the archive's disk, and is left out.`),
    ...(exported
      ? [`Exported at ${exported.at} by ${exported.by}`, `  signed by key        ${exported.signer}`, ""]
      : []),
    VERDICTS[verdict],
  ]
    .map(printable)
    .join("\n");
}

export function describeFaults({ faults }: BundleReport): string {
  const more =
    faults.length > MAX_FAULTS_SHOWN ? [`and ${faults.length - MAX_FAULTS_SHOWN} more; --json lists all`] : [];
  return [...faults.slice(0, MAX_FAULTS_SHOWN), ...more].map(printable).join("\n");
}

function describeRecording(recording: RecordingReport): string[] {
  const { id, site, camera, cause, startedAt, durationMs, frames, framesPresent, countersignature } = recording;
  return [
    `Recording ${id}: ${cause} at site ${site}, camera ${camera}`,
    `  from ${startedAt} for ${(durationMs / 1000).toFixed(1)} s, ${framesPresent} of ${frames} frames`,
    `  signed by key        ${recording.signer}`,
    ...(countersignature
      ? [
          `  countersigned by key ${countersignature.signer}`,
          `  the centre received its record from ${countersignature.firstAt} to ${countersignature.lastAt}`,
        ]
      : []),
    ...(recording.continuesIn ? [`  it goes on in the event's recording ${recording.continuesIn}`] : []),
    ...recording.gaps.map((gap) => `  partial: ${gap}`),
    "",
  ];
}
