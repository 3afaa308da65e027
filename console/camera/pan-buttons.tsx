import { ArrowLeft, ArrowRight, House } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../api/client.ts";
import type { Camera } from "../api/types.ts";
import { Outcome, useAction } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { CAMERA, paramsOf } from "./settings.ts";

const MOVES = [
  { move: "left", does: "Pan left", key: "ArrowLeft", icon: ArrowLeft },
  { move: "home", does: "Pan home", key: "h", icon: House },
  { move: "right", does: "Pan right", key: "ArrowRight", icon: ArrowRight },
] as const;

type Move = (typeof MOVES)[number]["move"];

export function PanButtons({ camera }: { camera: Camera }): ReactNode {
  const panning = useAction(({ move }: { move: Move; atMs: number }) =>
    api.POST(`${CAMERA}/pan`, { params: paramsOf(camera), body: { move } }),
  );
  // Each press is one more step, so its time keeps it from passing for a repeat.
  const pan = (move: Move): void => panning.run({ move, atMs: performance.now() });
  useShortcuts(
    "Camera",
    MOVES.map(({ move, does, key }) => ({ keys: [key], does, run: () => pan(move) })),
  );
  return (
    <>
      {MOVES.map(({ move, does, icon }) => (
        <Button key={move} icon={icon} label={does} onClick={() => pan(move)} />
      ))}
      <Outcome of={panning} />
    </>
  );
}
