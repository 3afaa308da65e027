import type { ReactNode } from "react";
import type { ReadingHistory, SiteInput } from "../api/types.ts";
import { formatReading } from "../ui/format.ts";

const HEIGHT = 36;
const MARGIN = 3;

type Step = { x: number; min: number; max: number };

/** The runs of steps in which the value was known. The gaps between them are not drawn. */
function knownRuns(day: ReadingHistory): Step[][] {
  const runs: Step[][] = [];
  for (const [x, min] of day.min.entries()) {
    if (min === null) continue;
    const step = { x, min, max: day.max[x] ?? min };
    const run = runs.at(-1);
    if (run?.at(-1)?.x === x - 1) run.push(step);
    else runs.push([step]);
  }
  return runs;
}

/** Plots a reading's day as a band from its lowest to its highest value, so that a short spike shows. */
export function Sparkline({ input, day }: { input: SiteInput; day: ReadingHistory }): ReactNode {
  const runs = knownRuns(day);
  if (runs.length === 0) return <span className="muted">No values</span>;
  const lowest = Math.min(...runs.flat().map(({ min }) => min));
  const highest = Math.max(...runs.flat().map(({ max }) => max));
  const thresholds = [input.below, input.above].filter((value) => value !== null);
  const [bottom, top] = [Math.min(lowest, ...thresholds), Math.max(highest, ...thresholds)];
  const yOf = (value: number): number =>
    top === bottom ? HEIGHT / 2 : MARGIN + ((HEIGHT - 2 * MARGIN) * (top - value)) / (top - bottom);
  const outlineOf = (run: Step[]): string => {
    const upper = run.map(({ x, max }) => `${x},${yOf(max)}`);
    const lower = run.map(({ x, min }) => `${x},${yOf(min)}`).reverse();
    return `M${[...upper, ...lower].join("L")}Z`;
  };
  const range = `${formatReading(lowest)} to ${formatReading(highest, input.unit)}`;
  return (
    <span className="sparkline">
      <svg
        viewBox={`0 0 ${day.min.length - 1} ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`${input.name} in the last 24 hours: ${range}`}
      >
        {thresholds.map((value) => (
          <line key={value} data-tone="major" x2={day.min.length - 1} y1={yOf(value)} y2={yOf(value)} />
        ))}
        <path d={runs.map(outlineOf).join("")} />
      </svg>
      <small>{range}</small>
    </span>
  );
}
