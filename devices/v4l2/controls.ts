// A camera's own brightness, contrast and flip. ffmpeg cannot set them; v4l2-ctl, where it is installed, can.

import { findProgram } from "#lib/platform/child-process";
import type { Control, Controls, Feed } from "../driver.ts";
import { runDeviceCommand } from "./run-command.ts";

export type ControlRange = { min: number; defaultValue: number; max: number };

/** Reads lines such as `brightness 0x00980900 (int) : min=0 max=255 step=1 default=128 value=128`. */
export function parseRanges(listing: string): Map<string, ControlRange> {
  const ranges = new Map<string, ControlRange>();
  for (const line of listing.split("\n")) {
    const name = /^\s*(\w+) 0x\w+ \((?:int|bool)\)/.exec(line)?.[1];
    if (!name || /inactive|read-only|disabled/.test(line)) continue;
    const field = (key: string, otherwise: number): number =>
      Number(new RegExp(` ${key}=(-?\\d+)`).exec(line)?.[1] ?? otherwise);
    ranges.set(name, { min: field("min", 0), defaultValue: field("default", 0), max: field("max", 1) });
  }
  return ranges;
}

/** The values to set, and the controls that they stand for. A level of 50 is the device's default. */
export function valuesFor(
  controls: Controls,
  ranges: Map<string, ControlRange>,
): { values: string[]; applied: Control[] } {
  const values: string[] = [];
  const applied: Control[] = [];
  for (const name of ["brightness", "contrast"] as const) {
    const range = ranges.get(name);
    if (!range) continue;
    const share = controls[name] / 50 - 1;
    const span = share < 0 ? range.defaultValue - range.min : range.max - range.defaultValue;
    values.push(`${name}=${Math.round(range.defaultValue + share * span)}`);
    applied.push(name);
  }
  if (ranges.has("horizontal_flip") && ranges.has("vertical_flip")) {
    for (const way of ["horizontal", "vertical"]) {
      values.push(`${way}_flip=${controls.flip === way || controls.flip === "both" ? 1 : 0}`);
    }
    applied.push("flip");
  }
  return { values, applied };
}

/** Keeps the device's controls as the settings say, until the attempt is over. If it refuses, capture does it. */
export async function followControls(
  path: string,
  feed: Feed,
  onApplied: (controls: Control[]) => void,
): Promise<void> {
  if (!findProgram("v4l2-ctl")) return;
  const control = (option: string): ReturnType<typeof runDeviceCommand> =>
    runDeviceCommand("v4l2-ctl", ["-d", path, option], feed.signal);
  const ranges = parseRanges((await control("--list-ctrls")).output);
  let sent = "";
  const send = async (): Promise<void> => {
    const { values, applied } = valuesFor(feed.controls(), ranges);
    if (values.join() === sent) return;
    sent = values.join();
    onApplied((await control(`--set-ctrl=${sent}`)).isOk ? applied : []);
  };
  let sending = send();
  feed.onChange(() => {
    sending = sending.then(send).catch(() => onApplied([]));
  });
  await sending;
}
