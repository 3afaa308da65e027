// Garbage collector tuning. Nothing depends on it: where V8 ignores a flag, Vigia only uses more CPU or memory.
// `npm run bench -- tuning` measures what it saves.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** On their way through sockets and codecs, this many bytes of messages leave some four times as many behind. */
const COLLECT_EVERY_BYTES = 2 ** 20;

let collect: ((options: { type: "minor" }) => void) | undefined;
let uncollectedBytes = 0;

/**
 * V8's defaults suit one large program with a heap full of objects. A site is several small ones, whose garbage
 * is mostly frames, outside the heap. Call it before much is loaded.
 */
export function tuneHeapForFrames(): void {
  // A young generation that stays small is collected often, which frees the frames before they add up.
  setFlagsFromString("--semi-space-growth-factor=1");
  // For so little work, waking other threads costs more than it saves.
  setFlagsFromString("--no-parallel-scavenge");
  setFlagsFromString("--no-concurrent-array-buffer-sweeping");
  setFlagsFromString("--expose-gc");
  collect = runInNewContext("globalThis.gc");
}

/**
 * At a small site's few frames a second, V8 would take many minutes to find the code worth optimising. Call it once all
 * has started, so that start-up code is not optimised too. Later versions of V8 have no such flag.
 */
export function optimiseSooner(): void {
  if (process.versions.v8.startsWith("11.")) setFlagsFromString("--interrupt-budget=8000");
}

/** For a service whose bursts are of objects that outlive a small young generation. Call it once all is loaded. */
export function letHeapGrowInBursts(): void {
  setFlagsFromString("--semi-space-growth-factor=2");
}

/** Large frames make few objects, so left to itself V8 would free them only in a full collection. */
export function noteTraffic(sizeBytes: number): void {
  const wasDue = uncollectedBytes >= COLLECT_EVERY_BYTES;
  uncollectedBytes += sizeBytes;
  if (!collect || wasDue || uncollectedBytes < COLLECT_EVERY_BYTES) return;
  // After the batch, when its buffers are dead.
  setImmediate(() => {
    uncollectedBytes = 0;
    collect?.({ type: "minor" });
  });
}
