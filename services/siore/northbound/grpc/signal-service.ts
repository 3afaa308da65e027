import type { Input, Output, SignalServiceServer } from "#proto/noc";
import type { Commands } from "../../core/commands.ts";
import { valid } from "../../core/input.ts";
import type { InputStatus, OutputStatus } from "../../core/telemetry/site-telemetry.ts";
import { outputCommand, viewInput, viewOutput } from "../../core/telemetry/view.ts";
import type { RpcHandlers } from "./handlers.ts";

function inputMessage(site: string, input: InputStatus): Input {
  const { kind, unit, value, isActive: active, fault = "" } = input;
  return { ...viewInput(site, input), kind, unit, value, active, fault };
}

function outputMessage(site: string, output: OutputStatus): Output {
  const { isOn: on, offAtMs, fault = "" } = output;
  return { ...viewOutput(site, output), on, offAt: offAtMs === undefined ? undefined : new Date(offAtMs), fault };
}

export function signalService(commands: Commands, handlers: RpcHandlers): SignalServiceServer {
  return {
    listInputs: handlers.unary("viewer", ({ site }, principal) => ({
      inputs: commands.signals(principal, site).inputs.map((input) => inputMessage(site, input)),
    })),
    listOutputs: handlers.unary("viewer", ({ site }, principal) => ({
      outputs: commands.signals(principal, site).outputs.map((output) => outputMessage(site, output)),
    })),
    setOutput: handlers.unary("operator", async ({ site, output, on, seconds }, principal) => {
      const command = valid(outputCommand, { on, seconds: seconds === 0 ? undefined : seconds });
      return { output: outputMessage(site, await commands.setOutput(principal, { site, output }, command)) };
    }),
  };
}
