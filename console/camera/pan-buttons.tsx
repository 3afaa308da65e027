import { useMutation } from "@tanstack/react-query";
import { ArrowLeft, ArrowRight, House } from "lucide-react";
import type { ReactNode } from "react";
import { api } from "../api/client.ts";
import type { Camera } from "../api/types.ts";
import { Button } from "../ui/button.tsx";
import { useShortcuts } from "../ui/shortcuts.ts";
import { CAMERA, paramsOf } from "./settings.ts";

const MOVES = [
  { move: "left", does: "Pan left", key: "ArrowLeft", icon: ArrowLeft },
  { move: "home", does: "Pan home", key: "h", icon: House },
  { move: "right", does: "Pan right", key: "ArrowRight", icon: ArrowRight },
] as const;

export function PanButtons({ camera }: { camera: Camera }): ReactNode {
  const { mutate: pan } = useMutation({
    mutationFn: (move: (typeof MOVES)[number]["move"]) =>
      api.POST(`${CAMERA}/pan`, { params: paramsOf(camera), body: { move } }),
  });
  useShortcuts(
    "Camera",
    MOVES.map(({ move, does, key }) => ({ keys: [key], does, run: () => pan(move) })),
  );
  return MOVES.map(({ move, does, icon }) => <Button key={move} icon={icon} label={does} onClick={() => pan(move)} />);
}
