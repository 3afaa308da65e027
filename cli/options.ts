import { InvalidArgumentError } from "commander";

/** A commander parser for a number in a range. */
export function numberBetween(least: number, most: number, { isWhole = true } = {}): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? Number.NaN : Number(text);
    if (value >= least && value <= most && (!isWhole || Number.isInteger(value))) return value;
    throw new InvalidArgumentError(`Give a ${isWhole ? "whole " : ""}number from ${least} to ${most}.`);
  };
}
