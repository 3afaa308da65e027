// Timer coalescing. An idle site spends more CPU on waking than on what it wakes for, so periodic work runs at whole
// multiples of its interval on the machine's monotonic clock. All of a process's timers then share one wake-up, and
// the heartbeats of all processes reach nats-server together.
import { monotonicMs } from "./time.ts";

const GRID_MS = 250;

type Slot = { timer: NodeJS.Timeout; callbacks: Set<() => void> };

const slots = new Map<number, Slot>();
/** A timer may fire a moment early by this clock. Its slot must not then be taken for the next. */
const EARLY_MS = 2;

/** Other intervals are paces, such as a frame rate, that have nothing to coincide with. */
export const isOnGrid = (intervalMs: number): boolean => intervalMs > 0 && intervalMs % GRID_MS === 0;

/** Calls back once, at the next multiple of the interval. Returns a function that cancels it. */
export function atNextTick(intervalMs: number, callback: () => void): () => void {
  const dueAtMs = (Math.floor((monotonicMs() + EARLY_MS) / intervalMs) + 1) * intervalMs;
  const slot = slots.get(dueAtMs) ?? openSlot(dueAtMs);
  slot.callbacks.add(callback);
  return () => {
    if (!slot.callbacks.delete(callback) || slot.callbacks.size > 0) return;
    clearTimeout(slot.timer);
    if (slots.get(dueAtMs) === slot) slots.delete(dueAtMs);
  };
}

function openSlot(dueAtMs: number): Slot {
  const callbacks = new Set<() => void>();
  const fire = (): void => {
    slots.delete(dueAtMs);
    for (const callback of callbacks) callback();
  };
  const slot = { timer: setTimeout(fire, Math.ceil(dueAtMs - monotonicMs())), callbacks };
  slots.set(dueAtMs, slot);
  return slot;
}
