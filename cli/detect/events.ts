import type { Verification } from "#lib/contracts/verification";
import type { Fallback } from "#services/detector/admin";
import type { AnalysedFrame } from "./analyse.ts";

/** An `event` is an intrusion or tamper alarm. A `note` is movement that is only recorded, or a black picture. */
export type ClipEvent = {
  type: "event" | "note";
  kind: "intrusion" | "tamper" | "movement" | "black";
  raisedFrame: number;
  clearedFrame: number | null;
  verification?: Verification;
  /** The frame in which the model first saw a person. */
  confirmedFrame?: number;
  fallback?: Fallback;
};

/** Brings a list of events up to date with one more frame. */
export function updateEvents(events: ClipEvent[], { index, intrusion, tampering, isBlack }: AnalysedFrame): void {
  const follow = (type: ClipEvent["type"], kind: ClipEvent["kind"], isOn: boolean): ClipEvent | undefined => {
    const standing = events.findLast((event) => event.kind === kind && event.clearedFrame === null);
    if (!isOn && standing) standing.clearedFrame = index;
    if (isOn && !standing) events.push({ type, kind, raisedFrame: index, clearedFrame: null });
    return isOn ? (standing ?? events.at(-1)) : undefined;
  };
  follow("note", "movement", intrusion?.isRecordOnly === true);
  const alarm = follow("event", "intrusion", intrusion?.isRecordOnly === false);
  if (alarm && intrusion) {
    alarm.verification = intrusion.verification;
    if (intrusion.verification === "person") alarm.confirmedFrame ??= index;
    if (intrusion.fallback) alarm.fallback ??= intrusion.fallback;
  }
  follow("event", "tamper", tampering !== undefined);
  follow("note", "black", isBlack);
}
