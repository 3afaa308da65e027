// Decides when an output is switched. It is edge-triggered: Vigia writes when a command, an alarm or a timer says so,
// and leaves alone what someone switches at the controller. Pure: each function returns the next state.
import { z } from "zod";
import type { LocalClocks } from "#lib/site/site-time";

/** A timer that survives a restart: by the monotonic clock within one boot, and by the wall clock across boots. */
const deadline = z.object({ boot: z.string(), monotonicMs: z.number(), wallMs: z.number(), durationMs: z.number() });
type Deadline = z.output<typeof deadline>;

export const outputState = z.object({
  /** It is held on until this time or, with `untimed`, until it is switched off. */
  hold: z.union([deadline, z.literal("untimed")]).optional(),
  /** The latest condition of each kind and source that has switched it on, and whether that still holds it on. */
  alarms: z.record(z.string(), z.object({ id: z.string(), isHolding: z.boolean() })),
  /** What has yet to be written to the controller. */
  unwritten: z.boolean().optional(),
});

export type OutputState = z.output<typeof outputState>;

export const IDLE: OutputState = { alarms: {} };

function deadlineIn(seconds: number, clocks: LocalClocks): Deadline {
  const durationMs = 1000 * seconds;
  const { boot } = clocks;
  return { boot, monotonicMs: clocks.monotonicMs() + durationMs, wallMs: clocks.wallMs() + durationMs, durationMs };
}

/** How long its timer has to run, if it has one. */
export function remainingMs({ hold }: OutputState, clocks: LocalClocks): number | undefined {
  if (typeof hold !== "object") return undefined;
  const leftMs = hold.boot === clocks.boot ? hold.monotonicMs - clocks.monotonicMs() : hold.wallMs - clocks.wallMs();
  // A clock that has gone back cannot tell how long the machine was down, and off is the safe side.
  return leftMs > hold.durationMs + 1 ? 0 : Math.max(0, leftMs);
}

const isHeld = ({ hold, alarms }: OutputState): boolean =>
  hold !== undefined || Object.values(alarms).some(({ isHolding }) => isHolding);

const released = (state: OutputState): OutputState => (isHeld(state) ? state : { ...state, unwritten: false });

/** A command overrides the alarms that stand, so "off" silences a siren until the next new alarm. */
export function onCommand(state: OutputState, isOn: boolean, seconds: number | undefined, clocks: LocalClocks) {
  const alarms = Object.entries(state.alarms).map(([source, { id }]) => [source, { id, isHolding: false }]);
  const hold = seconds === undefined ? "untimed" : deadlineIn(seconds, clocks);
  return { hold: isOn ? hold : undefined, alarms: Object.fromEntries(alarms), unwritten: isOn } satisfies OutputState;
}

/** `id` is the source's standing condition, if it has one. A repeat changes nothing. */
export function onAlarm(
  state: OutputState,
  { source, id }: { source: string; id: string | undefined },
  maxSeconds: number | undefined,
  clocks: LocalClocks,
): OutputState {
  const known = state.alarms[source];
  if (id === undefined) {
    if (!known?.isHolding) return state;
    return released({ ...state, alarms: { ...state.alarms, [source]: { ...known, isHolding: false } } });
  }
  if (id === known?.id) return state;
  return {
    hold: maxSeconds === undefined ? state.hold : deadlineIn(maxSeconds, clocks),
    alarms: { ...state.alarms, [source]: { id, isHolding: maxSeconds === undefined } },
    unwritten: true,
  };
}

export function onTime(state: OutputState, clocks: LocalClocks): OutputState {
  return remainingMs(state, clocks) === 0 ? released({ ...state, hold: undefined }) : state;
}

/** An output that is found on with no timer gets one, so that `maxSeconds` holds whoever switched it on. */
export function onFoundOn(state: OutputState, maxSeconds: number | undefined, clocks: LocalClocks): OutputState {
  if (maxSeconds === undefined || typeof state.hold === "object" || state.unwritten === false) return state;
  return { ...state, hold: deadlineIn(maxSeconds, clocks) };
}

/** Someone has switched it off at the controller, so an old command must not keep it on after the next alarm. */
export const onFoundOff = (state: OutputState): OutputState =>
  state.hold === "untimed" && state.unwritten === undefined ? { ...state, hold: undefined } : state;
