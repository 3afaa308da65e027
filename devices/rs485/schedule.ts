// Whose turn it is. Cameras that answer share the bus by stride scheduling: each turn moves a camera
// back in the queue by the inverse of its weight. Those that do not answer are out, and are only probed.

const MISSES_UNTIL_OUT = 3;
/** The share of the bus that probing may take from cameras that want it. */
const PROBE_SHARE = 0.06;
const MIN_PROBE_INTERVAL_MS = 250;
/** One that holds the line and then fails rests for this many times as long as it held it. */
const REST_FACTOR = 5;
const MIN_ALARM_WEIGHT = 3;
/** The detector takes no more than 30 frames a second, and a 1-bit camera could give three times that. */
const MIN_INTERVAL_MS = 1000 / 30;

export type Member = {
  address: number;
  /** The least time that a frame holds the line. */
  wireMs: number;
  /** When its next frame is wanted. */
  dueAtMs: () => number;
  hasAlarm: () => boolean;
};

type Seat = Member & {
  place: number;
  misses: number;
  wasEverHeard: boolean;
  turnMs: number;
  askedMs: number;
  restUntilMs: number;
  outSinceMs?: number;
};

export class Schedule {
  readonly #seats = new Map<number, Seat>();
  readonly #probeMs: number;
  #front = 0;
  #lastOutMs = -Infinity;
  #probeAtMs = -Infinity;

  /** `probeMs` is what it costs to ask an address where nobody answers. */
  constructor(members: Member[], probeMs: number) {
    this.#probeMs = probeMs;
    for (const member of members) {
      const history = { misses: 0, wasEverHeard: false, askedMs: -Infinity, restUntilMs: -Infinity };
      this.#seats.set(member.address, { ...member, ...history, place: 0, turnMs: member.wireMs });
    }
  }

  /** Gives a camera that is out one ordinary turn. */
  giveAnotherChance(address: number): void {
    const seat = this.#seats.get(address);
    if (seat?.outSinceMs === undefined) return;
    seat.outSinceMs = undefined;
    seat.misses = MISSES_UNTIL_OUT - 1;
  }

  outSinceMs(address: number): number | undefined {
    return this.#seats.get(address)?.outSinceMs;
  }

  /** How long this camera waits from one turn to the next when all want the bus. */
  roundMs(address: number): number {
    const seat = this.#seats.get(address);
    if (!seat) return 0;
    const rivals = new Set([...this.#active(), seat]);
    const weightedMs = [...rivals].reduce((sum, rival) => sum + this.#weightOf(rival) * rival.turnMs, 0);
    return weightedMs / this.#weightOf(seat);
  }

  /** The address to ask now, or else the time at which there will be one. */
  next(nowMs: number): { address: number } | { atMs: number } {
    const active = this.#active();
    const activeAtMs = Math.min(...active.map((seat) => this.#dueAtMs(seat)));
    const isLineSpare = activeAtMs > nowMs + this.#probeMs;
    const probeAtMs = (seat: Seat): number =>
      Math.max(
        seat.askedMs + MIN_PROBE_INTERVAL_MS,
        active.length > 0 ? seat.restUntilMs : nowMs,
        isLineSpare ? nowMs : this.#probeAtMs,
      );
    const out = [...this.#seats.values()].filter(({ outSinceMs }) => outSinceMs !== undefined);
    // The one that went out last is the likeliest to come back.
    const probed = leastBy(
      out.filter((seat) => probeAtMs(seat) <= nowMs),
      ({ askedMs, outSinceMs = 0 }) => Math.min(nowMs - outSinceMs + 1000, 30_000) / (nowMs - askedMs),
    );
    if (probed) return { address: probed.address };
    const due = active.filter((seat) => this.#dueAtMs(seat) <= nowMs);
    const first = leastBy(due, ({ place }) => place);
    return first ? { address: first.address } : { atMs: Math.min(activeAtMs, ...out.map(probeAtMs)) };
  }

  noteAsked(address: number, nowMs: number): void {
    const seat = this.#seats.get(address);
    if (!seat) return;
    seat.askedMs = nowMs;
    if (seat.outSinceMs !== undefined) {
      // Counted from when it was due, as a probe always has to wait for the end of a frame.
      const spacingMs = this.#probeMs / PROBE_SHARE;
      this.#probeAtMs = Math.min(nowMs, Math.max(this.#probeAtMs, nowMs - spacingMs)) + spacingMs;
      return;
    }
    // Time spent idle or out earns no credit.
    this.#front = Math.max(this.#front, seat.place);
    seat.place = this.#front + 1 / this.#weightOf(seat);
  }

  /** A header came, whatever followed it. */
  noteHeard(address: number): void {
    const seat = this.#seats.get(address);
    if (seat) seat.wasEverHeard = true;
  }

  noteFrame(address: number, turnMs: number): void {
    const seat = this.#seats.get(address);
    if (!seat) return;
    seat.misses = 0;
    seat.outSinceMs = undefined;
    seat.turnMs = Math.max(seat.wireMs, turnMs);
  }

  noteMiss(address: number, turnMs: number, nowMs: number): void {
    const seat = this.#seats.get(address);
    // An address that was never heard is out at its first miss, so that empty ones cost little at the start.
    if (!seat || (++seat.misses < MISSES_UNTIL_OUT && seat.wasEverHeard)) return;
    seat.restUntilMs = nowMs + REST_FACTOR * turnMs;
    if (seat.outSinceMs !== undefined) return;
    seat.outSinceMs = nowMs;
    this.#lastOutMs = nowMs;
    this.#probeAtMs = nowMs + this.#probeMs / PROBE_SHARE;
  }

  #active(): Seat[] {
    return [...this.#seats.values()].filter(({ outSinceMs }) => outSinceMs === undefined);
  }

  /** When one camera goes out, even the idle ones are asked at once: the bus itself may be dead. */
  #dueAtMs(seat: Seat): number {
    const wantedMs = seat.askedMs < this.#lastOutMs ? -Infinity : seat.dueAtMs();
    return Math.max(wantedMs, seat.askedMs + MIN_INTERVAL_MS);
  }

  /** Together, the cameras with an alarm get at least as many turns as all the others. */
  #weightOf(seat: Seat): number {
    if (!seat.hasAlarm()) return 1;
    const active = this.#active();
    const alarmed = Math.max(1, active.filter((each) => each.hasAlarm()).length);
    return Math.max(MIN_ALARM_WEIGHT, (active.length - alarmed) / alarmed);
  }
}

function leastBy<T>(items: T[], measure: (item: T) => number): T | undefined {
  return items.reduce<T | undefined>((best, item) => (!best || measure(item) < measure(best) ? item : best), undefined);
}
