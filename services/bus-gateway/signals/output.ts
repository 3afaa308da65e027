import { readFile } from "node:fs/promises";
import type { Logger } from "pino";
import { z } from "zod";
import type { PointFault } from "#devices/controller";
import type { OutputConfig } from "#lib/contracts/config/signals";
import { MAX_OUTPUT_SECONDS } from "#lib/contracts/subjects/signals";
import { messageOf, systemCodeOf, UserError } from "#lib/platform/errors";
import { replaceFile } from "#lib/platform/files";
import { machineClocks } from "#lib/site/site-time";
import type { OutputCommand, OutputValue } from "#proto/signal";
import { NOT_READ_YET } from "./input.ts";
import {
  IDLE,
  type OutputState,
  onAlarm,
  onCommand,
  onFoundOff,
  onFoundOn,
  onTime,
  outputState,
  remainingMs,
} from "./output-policy.ts";

const RETRY_MS = 2000;
const MAX_WAITING_COMMANDS = 4;

const storedState = outputState.extend({ version: z.literal(1) });

/** A source's alarm: `id` is that of its standing condition, if it has one that is not muted. */
export type AlarmState = { kind: string; source: string; id: string | undefined };

type Deps = {
  /** Where its state is kept across restarts. */
  file: string;
  log: Logger;
  /** Switches it at the controller, which then reports what it reads back. */
  write(isOn: boolean): Promise<void>;
  onChange(): void;
};

/** One relay. It carries out the policy's decisions, keeps them on disk, and retries until the controller takes them. */
export class Output {
  readonly #id: string;
  readonly #config: OutputConfig;
  readonly #deps: Deps;
  readonly #clocks = machineClocks();
  #state: OutputState;
  #readBack: boolean | PointFault = { fault: NOT_READ_YET };
  #writeFault: string | undefined;
  #offAtMs: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #retry: NodeJS.Timeout | undefined;
  #writing: Promise<unknown> = Promise.resolve();
  #saving = Promise.resolve();
  #waitingCommands = 0;
  #isStopped = false;

  static async open(id: string, config: OutputConfig, deps: Deps): Promise<Output> {
    try {
      return new Output(id, config, deps, storedState.parse(JSON.parse(await readFile(deps.file, "utf8"))));
    } catch (error) {
      if (systemCodeOf(error) !== "ENOENT")
        deps.log.warn(`Cannot read ${deps.file}, so output ${id} has lost its timer.`);
      return new Output(id, config, deps, IDLE);
    }
  }

  private constructor(id: string, config: OutputConfig, deps: Deps, state: OutputState) {
    [this.#id, this.#config, this.#deps, this.#state] = [id, config, deps, state];
  }

  /** Catches up with the time that has passed since the state was stored. Call it once `write` works. */
  start(): void {
    this.#change(onTime(this.#state, this.#clocks));
    this.#setTimer();
    this.#writeInBackground();
  }

  get value(): OutputValue {
    const readBack = this.#readBack;
    const isOn = typeof readBack === "boolean" ? readBack : undefined;
    const fault = typeof readBack === "boolean" ? (this.#writeFault ?? "") : readBack.fault;
    return { id: this.#id, isOn, offAtMs: isOn ? this.#offAtMs : undefined, fault };
  }

  /** Why an alarm or a timer could not switch it, while that is still being retried. */
  get writeFault(): string | undefined {
    return this.#state.unwritten === undefined ? undefined : this.#writeFault;
  }

  report(readBack: boolean | PointFault): void {
    const isNews = JSON.stringify(readBack) !== JSON.stringify(this.#readBack);
    this.#readBack = readBack;
    if (isNews && this.#state.unwritten === undefined) this.#writeFault = undefined;
    if (readBack === true) this.#change(onFoundOn(this.#state, this.#config.maxSeconds, this.#clocks));
    if (readBack === false && this.#waitingCommands === 0) this.#change(onFoundOff(this.#state));
    if (isNews) this.#deps.onChange();
  }

  noteAlarm({ kind, source, id }: AlarmState): void {
    const { onAlarms, maxSeconds } = this.#config;
    // An alarm may still hold it on whose kind has since left the file, so every clear counts.
    if (id !== undefined && !onAlarms.some((each) => each === kind)) return;
    const state = onAlarm(this.#state, { source: `${kind}.${source}`, id }, maxSeconds, this.#clocks);
    if (this.#change(state)) this.#writeInBackground();
  }

  /** Resolves to the state that is read back. If "on" fails it is not retried, but "off" is. */
  async command({ isOn, seconds }: OutputCommand): Promise<OutputValue> {
    if (seconds !== undefined && !(isOn && seconds > 0 && seconds <= MAX_OUTPUT_SECONDS))
      throw new UserError(`"seconds" goes with "on", and must be over 0 and at most ${MAX_OUTPUT_SECONDS}.`);
    if (this.#waitingCommands >= MAX_WAITING_COMMANDS)
      throw new UserError(`Output ${this.#id} is busy with other commands. Try again shortly.`, "too-many");
    const { maxSeconds } = this.#config;
    this.#waitingCommands++;
    await this.#inTurn(async () => {
      const timed = seconds === undefined ? maxSeconds : Math.min(seconds, maxSeconds ?? seconds);
      const commanded = onCommand(this.#state, isOn, timed, this.#clocks);
      // Write-ahead: the timer is on disk before the relay closes, so no crash leaves it on for good. The wish to
      // close it is not stored, so that a command which was reported as failed is never carried out later.
      const before = this.#state;
      this.#change(isOn ? { ...commanded, unwritten: before.unwritten || undefined } : commanded);
      if (isOn) await this.#saving;
      await this.#write(isOn).catch((error: unknown) => {
        // It may have closed unseen, so a timer stays. Without one, what held it before holds again.
        if (isOn && timed === undefined && this.#state.hold === "untimed") {
          this.#change({ ...this.#state, hold: before.hold, unwritten: this.#state.unwritten ?? before.unwritten });
        }
        throw error;
      });
    }).finally(() => this.#waitingCommands--);
    return this.value;
  }

  async stop(): Promise<void> {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    clearTimeout(this.#retry);
    await this.#saving;
  }

  /** Returns whether that is a change. */
  #change(state: OutputState): boolean {
    if (state === this.#state || this.#isStopped) return false;
    const isNewHold = state.hold !== this.#state.hold;
    this.#state = state;
    if (isNewHold) this.#setTimer();
    const { file, log } = this.#deps;
    this.#saving = this.#saving.then(async () => {
      if (state !== this.#state) return;
      await replaceFile(file, JSON.stringify({ ...state, version: 1 })).catch((error: unknown) =>
        log.warn(`Cannot save output ${this.#id}; a restart would lose its timer: ${messageOf(error)}`),
      );
    });
    this.#deps.onChange();
    return true;
  }

  #setTimer(): void {
    clearTimeout(this.#timer);
    const leftMs = remainingMs(this.#state, this.#clocks);
    this.#offAtMs = leftMs === undefined ? undefined : Math.round(Date.now() + leftMs);
    if (leftMs === undefined) return;
    this.#timer = setTimeout(() => {
      if (this.#change(onTime(this.#state, this.#clocks))) this.#writeInBackground();
      else this.#setTimer();
    }, Math.ceil(leftMs));
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#writing.then(work);
    this.#writing = done.catch(() => undefined);
    return done;
  }

  /** A failure shows in `writeFault`, and is retried. */
  #writeInBackground(): void {
    void this.#inTurn(async () => {
      const { unwritten } = this.#state;
      if (unwritten !== undefined && !this.#isStopped) await this.#write(unwritten);
    }).catch(() => undefined);
  }

  async #write(isOn: boolean): Promise<void> {
    const word = isOn ? "on" : "off";
    clearTimeout(this.#retry);
    try {
      await this.#deps.write(isOn);
      this.#deps.log.info(`Switched output ${this.#id} ${word}`);
      // The controller took the write. One that pulses its relay, or is slow to show it, must not get it again.
      this.#writeFault = this.#readBack === !isOn ? `It was switched ${word}, but does not read back so.` : undefined;
      if (this.#state.unwritten === isOn) this.#change({ ...this.#state, unwritten: undefined });
    } catch (error) {
      const fault = `Cannot switch it ${word}. ${messageOf(error)}`;
      if (fault !== this.#writeFault && !this.#isStopped) this.#deps.log.warn(`Output ${this.#id}: ${fault}`);
      this.#writeFault = fault;
      if (!this.#isStopped) this.#retry = setTimeout(() => this.#writeInBackground(), RETRY_MS);
      throw new UserError(`Output ${this.#id}: ${fault}`, "unavailable");
    } finally {
      this.#deps.onChange();
    }
  }
}
