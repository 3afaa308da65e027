// Which alarms still call for attention.
import { cell } from "../ui/cell.ts";

/** Rings as an alarm does. */
export const LOST_LINK = -1;

const ringing = new Set<number>();
const otherTabs = new BroadcastChannel("vigia.mute");

export const isRinging = cell(false);

export function ringFor(alarm: number): void {
  ringing.add(alarm);
  isRinging.set(true);
}

export function stopRingingFor(alarm: number): void {
  ringing.delete(alarm);
  isRinging.set(ringing.size > 0);
}

export function keepRingingFor(isStillDue: (alarm: number) => boolean): void {
  for (const alarm of ringing) if (!isStillDue(alarm)) stopRingingFor(alarm);
}

/** Silences what rings now, in every tab. The next alarm rings again: there is no mute to leave on by mistake. */
export function mute(): void {
  keepRingingFor(() => false);
  otherTabs.postMessage("mute");
}

otherTabs.onmessage = () => keepRingingFor(() => false);
