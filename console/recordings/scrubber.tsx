import { type ReactNode, useMemo } from "react";
import { percent } from "../ui/format.ts";
import type { Frame } from "./queries.ts";

type Props = { frames: Frame[]; index: number; onChange: (index: number) => void };

/** Its track is red where somebody is in view. */
export function Scrubber({ frames, index, onChange }: Props): ReactNode {
  const track = useMemo(() => {
    const colours = frames.map(({ targets }) =>
      targets.some(({ confirmed }) => confirmed) ? "#f0444f" : "var(--edge)",
    );
    const stops = colours.flatMap((colour, at) =>
      colour === colours[at + 1] ? [] : [`${colour} 0 ${percent((at + 1) / frames.length)}`],
    );
    return stops.length > 0 ? `linear-gradient(to right, ${stops})` : undefined;
  }, [frames]);
  return (
    <input
      type="range"
      className="scrubber"
      aria-label="Position"
      style={{ backgroundImage: track }}
      max={Math.max(0, frames.length - 1)}
      value={index}
      onChange={(event) => onChange(event.target.valueAsNumber)}
    />
  );
}
