import { InvalidArgumentError } from "commander";

/** A commander parser for a number in a range. */
export function numberBetween(min: number, max: number, { isWhole = true } = {}): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (value >= min && value <= max && (!isWhole || Number.isInteger(value))) return value;
    throw new InvalidArgumentError(`Give a ${isWhole ? "whole " : ""}number from ${min} to ${max}.`);
  };
}

/** Resolves when the user, the system or a parent `vigia` that has gone asks this process to end. */
export function untilAskedToStop(): Promise<void> {
  return new Promise((resolve) => {
    for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "disconnect"]) process.on(event, () => resolve());
  });
}
