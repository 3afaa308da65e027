import { expect } from "vitest";

type Options = { unit?: string; atMost?: number; atLeast?: number };

/** Prints a measured figure. One that misses its target fails the benchmark, which still runs to its end. */
export function report(name: string, value: number, { unit = "", atMost, atLeast }: Options = {}): void {
  const targets = [atLeast !== undefined && `at least ${atLeast}`, atMost !== undefined && `at most ${atMost}`];
  const target = targets.filter(Boolean).join(", ");
  const figure = `${Number(value.toPrecision(3))} ${unit}`.trim();
  console.log(`${name}: ${figure}${target && ` (target: ${target})`}`);
  if (atMost !== undefined) expect.soft(value, name).toBeLessThanOrEqual(atMost);
  if (atLeast !== undefined) expect.soft(value, name).toBeGreaterThanOrEqual(atLeast);
}

export const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** The value that this share of the samples, from 0 to 1, does not exceed. */
export function percentile(samples: number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.max(0, Math.ceil(share * samples.length) - 1)] ?? Number.NaN;
}
