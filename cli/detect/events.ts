import type { Analysis } from "#services/detector/detector";

export type ClipEvent = { kind: "intrusion" | "tamper"; raisedFrame: number; clearedFrame: number | null };

/** Brings a list of events up to date with one more frame. */
export function noteEvents(events: ClipEvent[], frame: number, { isIntrusion, tampering }: Analysis): void {
  const note = (kind: ClipEvent["kind"], isOn: boolean): void => {
    const standing = events.findLast((event) => event.kind === kind && event.clearedFrame === null);
    if (isOn && !standing) events.push({ kind, raisedFrame: frame, clearedFrame: null });
    if (!isOn && standing) standing.clearedFrame = frame;
  };
  note("intrusion", isIntrusion);
  note("tamper", tampering !== undefined);
}
