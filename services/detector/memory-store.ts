import { bucketsOf } from "#lib/platform/bus/jetstream";
import { messageOf } from "#lib/platform/errors";
import type { Camera } from "#lib/site/camera";
import { DetectorMemory } from "#proto/detection";
import type { Memory } from "./detector.ts";

/** Goes up when the layout of the kernel's model changes. */
const FORMAT_VERSION = 1;

export type Occasion = "intrusion" | "tamper";

export type MemoryStore = {
  load(occasion: Occasion): Promise<Memory | undefined>;
  save(occasion: Occasion, memory: Memory): Promise<void>;
};

/** Keeps in NATS KV what a detector knew when it raised a condition, for whichever one has to clear it. */
export function memoryStore({ bus, id, site, log }: Camera): MemoryStore {
  const bucket = () => bucketsOf(bus).create(`detector_${site.id}`);
  const complain = (error: unknown): undefined => {
    log.warn(`A restart during this alarm may end it early, as the room's picture is not kept: ${messageOf(error)}`);
  };
  return {
    load: (occasion) =>
      bucket()
        .then((memories) => memories.get(`${id}.${occasion}`))
        .then((entry) => DetectorMemory.decode(entry?.value ?? new Uint8Array()))
        .then((memory) => (memory.version === FORMAT_VERSION ? memory : undefined))
        .catch(complain),
    async save(occasion, memory) {
      const bytes = DetectorMemory.encode({ version: FORMAT_VERSION, ...memory }).finish();
      await bucket()
        .then((memories) => memories.put(`${id}.${occasion}`, bytes))
        .catch(complain);
    },
  };
}
