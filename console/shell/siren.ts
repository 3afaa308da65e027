// Which alarms still call for attention.
import { createStore } from "../ui/store.ts";

/** Rings as an alarm does. */
export const CONNECTION_LOST = -1;
/** The same, for a centre that answers and cannot take alarms. */
export const CENTRE_FAULT = -2;

/** A restart of the centre is over sooner, and wakes nobody. */
const RING_AFTER_MS = 15_000;

const ringing = new Set<number>();
const otherTabs = new BroadcastChannel("vigia.mute");

export const isRinging = createStore(false);

export function ringFor(alarm: number): void {
  ringing.add(alarm);
  isRinging.set(true);
}

export function stopRingingFor(alarm: number): void {
  ringing.delete(alarm);
  isRinging.set(ringing.size > 0);
}

export function retainRinging(isStillDue: (alarm: number) => boolean): void {
  for (const alarm of ringing) if (alarm !== CENTRE_FAULT && !isStillDue(alarm)) stopRingingFor(alarm);
}

/** Rings if it lasts, and until the function that it returns is called. */
export function ringAfterDelay(fault: typeof CONNECTION_LOST | typeof CENTRE_FAULT): () => void {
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
