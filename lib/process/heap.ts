import { setFlagsFromString } from "node:v8";

/**
 * V8's defaults suit one large program with a heap full of objects. A site is several small ones, whose garbage
 * is mostly frames, outside the heap. Call it before much is loaded.
 */
export function tuneHeapForFrames(): void {
  // A young generation that stays small is collected often, which frees the frames before they add up.
  setFlagsFromString("--semi-space-growth-factor=1");
  // Frames count toward the limit that starts a full collection, and a small heap's limit is only a few frames away.
  setFlagsFromString("--heap-growing-percent=100");
  // For so little work, waking other threads costs more than it saves.
  setFlagsFromString("--no-parallel-scavenge");
  setFlagsFromString("--no-concurrent-array-buffer-sweeping");
}
