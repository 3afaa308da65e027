// Which alarms still call for attention.
import { cell } from "../ui/cell.ts";

/** Rings as an alarm does. */
export const LOST_LINK = -1;
/** The same, for a centre that answers and cannot take alarms. */
export const CENTRE_FAULT = -2;

/** A restart of the centre is over sooner, and wakes nobody. */
const RING_AFTER_MS = 15_000;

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
  for (const alarm of ringing) if (alarm !== CENTRE_FAULT && !isStillDue(alarm)) stopRingingFor(alarm);
}

/** Rings if it lasts, and until the function that it returns is called. */
export function ringIfItLasts(fault: typeof LOST_LINK | typeof CENTRE_FAULT): () => void {
  const timer = setTimeout(() => ringFor(fault), RING_AFTER_MS);
  return () => {
    clearTimeout(timer);
    stopRingingFor(fault);
  };
}

function stopRinging(): void {
  ringing.clear();
  isRinging.set(false);
}

/** Silences what rings now, in every tab. The next alarm rings again: there is no mute to leave on by mistake. */
export function mute(): void {
  stopRinging();
  otherTabs.postMessage("mute");
}

otherTabs.onmessage = stopRinging;
