const WATCHERS = ["capture", "detector"];
/** One that keeps dying younger than this never gets to know the room. */
const STEADY_AFTER_MS = 3000;

/** Knows whether the services that watch the cameras are at work. Without them, a site is blind and looks calm. */
export class Watchers {
  readonly #bornAtMs = new Map<string, Map<string, number>>();
  readonly #steadyAtMs = new Map<string, number>();

  hear({ service, instance }: { service: string; instance: string }, nowMs: number): void {
    const instances = this.#bornAtMs.get(service) ?? new Map<string, number>();
    const bornAtMs = instances.get(instance) ?? nowMs;
    this.#bornAtMs.set(service, instances.set(instance, bornAtMs));
    if (nowMs - bornAtMs < STEADY_AFTER_MS) return;
    this.#steadyAtMs.set(service, nowMs);
    for (const [other, atMs] of instances) if (atMs < bornAtMs) instances.delete(other);
  }

  missingSince(sinceMs: number): string[] {
    return WATCHERS.filter((service) => (this.#steadyAtMs.get(service) ?? Number.NEGATIVE_INFINITY) < sinceMs);
  }
}
