// Decides which camera is polled next. Cameras that answer share the bus by stride scheduling: each turn advances a
// camera's pass by the inverse of its weight, and the lowest pass goes next. The others are offline, and only probed.

const MISSES_UNTIL_OFFLINE = 3;
/** The share of the bus that probing may take from cameras that want it. */
const PROBE_SHARE = 0.06;
const MIN_PROBE_INTERVAL_MS = 250;
/** A camera that occupies the line and then fails backs off for this many times as long as it occupied it. */
const BACKOFF_FACTOR = 5;
const MIN_ALARM_WEIGHT = 3;
/** The detector takes no more than 30 frames a second, and a 1-bit camera could give three times that. */
const MIN_INTERVAL_MS = 1000 / 30;

export type PolledCamera = {
  address: number;
  /** The least time that a frame holds the line. */
  wireMs: number;
  /** When its next frame is wanted. */
  dueAtMs: () => number;
  hasAlarm: () => boolean;
};

type CameraState = PolledCamera & {
  pass: number;
  misses: number;
  wasEverHeard: boolean;
  turnMs: number;
  askedMs: number;
  backoffUntilMs: number;
  offlineSinceMs?: number;
};

export class PollScheduler {
  readonly #cameras = new Map<number, CameraState>();
  readonly #probeMs: number;
  #globalPass = 0;
  #lastOfflineMs = -Infinity;
  #probeAtMs = -Infinity;

  /** `probeMs` is what it costs to ask an address where nobody answers. */
  constructor(cameras: PolledCamera[], probeMs: number) {
    this.#probeMs = probeMs;
    for (const camera of cameras) {
      const history = { misses: 0, wasEverHeard: false, askedMs: -Infinity, backoffUntilMs: -Infinity };
      this.#cameras.set(camera.address, { ...camera, ...history, pass: 0, turnMs: camera.wireMs });
    }
  }

  /** Gives an offline camera one ordinary turn. */
  retry(address: number): void {
    const camera = this.#cameras.get(address);
    if (camera?.offlineSinceMs === undefined) return;
    camera.offlineSinceMs = undefined;
    camera.misses = MISSES_UNTIL_OFFLINE - 1;
  }

  offlineSinceMs(address: number): number | undefined {
    return this.#cameras.get(address)?.offlineSinceMs;
  }

  /** How long this camera waits from one turn to the next when all want the bus. */
  roundMs(address: number): number {
    const camera = this.#cameras.get(address);
    if (!camera) return 0;
    const contenders = new Set([...this.#active(), camera]);
    const weightedMs = [...contenders].reduce(
      (sum, contender) => sum + this.#weightOf(contender) * contender.turnMs,
      0,
    );
    return weightedMs / this.#weightOf(camera);
  }

  /** The address to ask now, or else the time at which there will be one. */
  next(nowMs: number): { address: number } | { atMs: number } {
    const active = this.#active();
    const activeAtMs = Math.min(...active.map((camera) => this.#dueAtMs(camera)));
    const isLineSpare = activeAtMs > nowMs + this.#probeMs;
    const probeAtMs = (camera: CameraState): number =>
      Math.max(
        camera.askedMs + MIN_PROBE_INTERVAL_MS,
        active.length > 0 ? camera.backoffUntilMs : nowMs,
        isLineSpare ? nowMs : this.#probeAtMs,
      );
    const offline = [...this.#cameras.values()].filter(({ offlineSinceMs }) => offlineSinceMs !== undefined);
    // The camera that went offline last is the likeliest to come back.
    const probed = minBy(
      offline.filter((camera) => probeAtMs(camera) <= nowMs),
      ({ askedMs, offlineSinceMs = 0 }) => Math.min(nowMs - offlineSinceMs + 1000, 30_000) / (nowMs - askedMs),
    );
    if (probed) return { address: probed.address };
    const due = active.filter((camera) => this.#dueAtMs(camera) <= nowMs);
    const first = minBy(due, ({ pass: place }) => place);
    return first ? { address: first.address } : { atMs: Math.min(activeAtMs, ...offline.map(probeAtMs)) };
  }

  noteAsked(address: number, nowMs: number): void {
    const camera = this.#cameras.get(address);
    if (!camera) return;
    camera.askedMs = nowMs;
    if (camera.offlineSinceMs !== undefined) {
      // Counted from when it was due, as a probe always has to wait for the end of a frame.
      const spacingMs = this.#probeMs / PROBE_SHARE;
      this.#probeAtMs = Math.min(nowMs, Math.max(this.#probeAtMs, nowMs - spacingMs)) + spacingMs;
      return;
    }
    // Time spent idle or offline earns no credit.
    this.#globalPass = Math.max(this.#globalPass, camera.pass);
    camera.pass = this.#globalPass + 1 / this.#weightOf(camera);
  }

  /** A header came, whatever followed it. */
  noteHeard(address: number): void {
    const camera = this.#cameras.get(address);
    if (camera) camera.wasEverHeard = true;
  }

  noteFrame(address: number, turnMs: number): void {
    const camera = this.#cameras.get(address);
    if (!camera) return;
    camera.misses = 0;
    camera.offlineSinceMs = undefined;
    camera.turnMs = Math.max(camera.wireMs, turnMs);
  }

  noteMiss(address: number, turnMs: number, nowMs: number): void {
    const camera = this.#cameras.get(address);
    // An address that never answered goes offline at its first miss, so that empty ones cost little at the start.
    if (!camera || (++camera.misses < MISSES_UNTIL_OFFLINE && camera.wasEverHeard)) return;
    camera.backoffUntilMs = nowMs + BACKOFF_FACTOR * turnMs;
    if (camera.offlineSinceMs !== undefined) return;
    camera.offlineSinceMs = nowMs;
    this.#lastOfflineMs = nowMs;
    this.#probeAtMs = nowMs + this.#probeMs / PROBE_SHARE;
  }

  #active(): CameraState[] {
    return [...this.#cameras.values()].filter(({ offlineSinceMs }) => offlineSinceMs === undefined);
  }

  /** When one camera goes offline, even the idle ones are polled at once, since the bus itself may be dead. */
  #dueAtMs(camera: CameraState): number {
    const wantedMs = camera.askedMs < this.#lastOfflineMs ? -Infinity : camera.dueAtMs();
    return Math.max(wantedMs, camera.askedMs + MIN_INTERVAL_MS);
  }

  /** Together, the cameras with an alarm get at least as many turns as all the others. */
  #weightOf(camera: CameraState): number {
    if (!camera.hasAlarm()) return 1;
    const active = this.#active();
    const alarmed = Math.max(1, active.filter((each) => each.hasAlarm()).length);
    return Math.max(MIN_ALARM_WEIGHT, (active.length - alarmed) / alarmed);
  }
}

function minBy<T>(items: T[], measure: (item: T) => number): T | undefined {
  return items.reduce<T | undefined>((best, item) => (!best || measure(item) < measure(best) ? item : best), undefined);
}
