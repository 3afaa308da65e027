import { ArrowDown, ArrowLeft, ArrowRight, ArrowUp, Expand, House, Shrink } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../api/client.ts";
import type { Camera } from "../api/types.ts";
import { ActionOutcome, useAction } from "../ui/action.tsx";
import { Button } from "../ui/button.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { CAMERA_ROUTE, paramsOf } from "./settings.ts";

const MOVES = [
  { move: "left", description: "Pan left", key: "ArrowLeft", icon: ArrowLeft },
  { move: "up", description: "Tilt up", key: "ArrowUp", icon: ArrowUp },
  { move: "home", description: "Pan home", key: "h", icon: House },
  { move: "down", description: "Tilt down", key: "ArrowDown", icon: ArrowDown },
  { move: "right", description: "Pan right", key: "ArrowRight", icon: ArrowRight },
  // T and W are tele and wide. "Zoom" is the name of the digital zoom's buttons.
  { move: "zoom-out", description: "Lens wider", key: "w", icon: Shrink },
  { move: "zoom-in", description: "Lens closer", key: "t", icon: Expand },
] as const;

type Move = (typeof MOVES)[number]["move"];

export function PtzControls({ camera }: { camera: Camera }): ReactNode {
  const panning = useAction(({ move }: { move: Move; atMs: number }) =>
    api.POST(`${CAMERA_ROUTE}/pan`, { params: paramsOf(camera), body: { move } }),
  );
  // Each press is one more step. The timestamp keeps `useAction` from dropping it as a duplicate.
  const pan = (move: Move): void => panning.run({ move, atMs: performance.now() });
  useShortcuts(
    "Camera",
    MOVES.map(({ move, description, key }) => ({ keys: [key], description, run: () => pan(move) })),
  );
  return (
    <>
      {MOVES.map(({ move, description, icon }) => (
        <Button key={move} icon={icon} label={description} onClick={() => pan(move)} />
      ))}
      <ActionOutcome of={panning} />
    </>
  );
}
