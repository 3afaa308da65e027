import { OutputCommand, OutputValue, SignalValues } from "#proto/signal";
import { call, topic } from "../../platform/bus/subject.ts";

/** Every value of the site, from the gateway to uplink, which passes changes on in its heartbeat. */
export const signalValues = topic("local", "signal-values", SignalValues);

/** Keyed by output; served by the gateway. It answers with the state that it has read back. */
export const setOutput = call("down", "set-output", OutputCommand, OutputValue);

/** The longest that one command may time an output for. */
export const MAX_OUTPUT_SECONDS = 86_400;

/** Of inputs, and of outputs, at one site. */
export const MAX_POINTS = 512;
