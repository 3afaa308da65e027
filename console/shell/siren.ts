// Tracks which alarms the audible alert is ringing for. sound.tsx plays it.
import { createStore } from "../ui/store.ts";

/** A pseudo alarm id, so that a lost connection rings as an alarm does. */
export const CONNECTION_LOST = -1;
/** A pseudo alarm id for a centre that answers but cannot take alarms. */
export const CENTRE_FAULT = -2;

/** A restart of the centre takes less than this, and so wakes nobody. */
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

/** Rings if the fault outlasts the delay. Returns a function to call when the fault has ended. */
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
