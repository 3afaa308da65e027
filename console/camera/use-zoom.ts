import { type CSSProperties, type DOMAttributes, useRef, useState } from "react";
import { clamp, percent } from "../ui/format.ts";

const MAX_ZOOM = 8;

export type Zoom = {
  scale: number;
  by: (factor: number) => void;
  /** For the picture. */
  lens: CSSProperties;
  /** For the element around it, so that dragging moves the view. */
  drag: DOMAttributes<HTMLElement>;
};

/** Magnifies the picture in this browser alone. */
export function useZoom(): Zoom {
  const [view, setView] = useState({ scale: 1, x: 0, y: 0 });
  const grip = useRef<{ x: number; y: number }>(undefined);
  const settle = (scale: number, x: number, y: number): void => {
    const reach = (scale - 1) / 2;
    setView({ scale, x: clamp(x, -reach, reach), y: clamp(y, -reach, reach) });
  };
  return {
    scale: view.scale,
    by: (factor) => {
      const scale = clamp(view.scale * factor, 1, MAX_ZOOM);
      settle(scale, (view.x * scale) / view.scale, (view.y * scale) / view.scale);
    },
    lens: { scale: view.scale, translate: `${percent(view.x)} ${percent(view.y)}` },
    drag: {
      onPointerDown: ({ currentTarget, target, pointerId, clientX, clientY }) => {
        if (view.scale === 1 || target instanceof HTMLButtonElement) return;
        currentTarget.setPointerCapture(pointerId);
        grip.current = {
          x: clientX / currentTarget.clientWidth - view.x,
          y: clientY / currentTarget.clientHeight - view.y,
        };
      },
      onPointerMove: ({ currentTarget, pointerId, clientX, clientY }) => {
        if (!grip.current || !currentTarget.hasPointerCapture(pointerId)) return;
        const { clientWidth, clientHeight } = currentTarget;
        settle(view.scale, clientX / clientWidth - grip.current.x, clientY / clientHeight - grip.current.y);
      },
    },
  };
}
