import type { PointFault } from "#devices/controller";
import { isEntry } from "#lib/contracts/alarm-kinds";
import { type InputConfig, isContact } from "#lib/contracts/config/signals";
import type { Arming } from "#lib/contracts/settings/arming";
import { monotonicMs } from "#lib/platform/time";
import type { ConditionReporter } from "#lib/site/condition-reporter";
import type { InputValue } from "#proto/signal";
import { filterFor, type InputFilter } from "./input-filters.ts";

export const NOT_READ_YET = "It has not been read yet.";

type Deps = {
  /** Absent for an input that raises no alarm. */
  reporter: ConditionReporter | undefined;
  arming(): Arming;
  /** Its condition was raised or cleared. */
  onCondition(): void;
  /** Something changed that should not wait for the next report, which a reading's drift may. */
  onChange(): void;
};

/** One contact or reading: its value, and the condition that follows from it. */
export class Input {
  readonly #id: string;
  readonly #config: InputConfig;
  readonly #deps: Deps;
  readonly #filter: InputFilter;
  #fault = NOT_READ_YET;
  #settling: NodeJS.Timeout | undefined;

  constructor(id: string, config: InputConfig, deps: Deps) {
    [this.#id, this.#config, this.#deps] = [id, config, deps];
    this.#filter = filterFor(config, deps.reporter?.isStanding ?? false);
  }

  get value(): InputValue {
    const { value, alarm } = this.#filter;
    const isKnown = value !== undefined;
    return { id: this.#id, value, isActive: isKnown && alarm !== undefined, fault: isKnown ? "" : this.#fault };
  }

  report(sample: number | PointFault): void {
    const filter = this.#filter;
    const { value, alarm, settlesAtMs } = filter;
    const fault = this.#fault;
    if (typeof sample === "number") filter.sample(sample, monotonicMs());
    else {
      filter.forget();
      this.#fault = sample.fault;
    }
    if (filter.settlesAtMs !== settlesAtMs) this.#scheduleSettling();
    const isDrift = !isContact(this.#config) && value !== undefined && filter.value !== undefined;
    if (filter.alarm !== alarm || this.#fault !== fault || (filter.value !== value && !isDrift)) this.#announce();
  }

  /** Brings its condition in line with its value and the site's arming. An unknown value changes nothing. */
  evaluate(): void {
    const { reporter, arming, onCondition } = this.#deps;
    const { kind = "", name = this.#id } = this.#config;
    const { value, alarm } = this.#filter;
    if (!reporter || value === undefined) return;
    const standingId = reporter.standing?.id;
    // As with a camera: an entry follows the schedule, and an entry or a tampering is muted in maintenance.
    if (alarm === undefined || (isEntry(kind) && arming() === "disarmed")) reporter.clear();
    else {
      const isMuted = (isEntry(kind) || kind === "tamper") && arming() === "maintenance";
      reporter.raise(`${name} ${alarm}`, { isMuted });
    }
    if (reporter.standing?.id !== standingId) onCondition();
  }

  stop(): void {
    clearTimeout(this.#settling);
  }

  #scheduleSettling(): void {
    clearTimeout(this.#settling);
    const { settlesAtMs } = this.#filter;
    if (settlesAtMs === undefined) return;
    this.#settling = setTimeout(() => {
      this.#filter.settle?.();
      this.#announce();
    }, settlesAtMs - monotonicMs());
  }

  #announce(): void {
    this.evaluate();
    this.#deps.onChange();
  }
}
