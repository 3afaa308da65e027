import { type CSSProperties, type DOMAttributes, useRef, useState } from "react";
import { clamp, percent } from "../ui/format.ts";

const MAX_ZOOM = 8;

export type DigitalZoom = {
  scale: number;
  by: (factor: number) => void;
  /** Apply this style to the picture. */
  zoomStyle: CSSProperties;
  /** Spread these handlers on the picture's container, so that dragging moves the view. */
  drag: DOMAttributes<HTMLElement>;
};

/** Digital zoom magnifies the picture in this browser only. It changes nothing at the camera. */
export function useDigitalZoom(): DigitalZoom {
  const [view, setView] = useState({ scale: 1, x: 0, y: 0 });
  const dragOrigin = useRef<{ x: number; y: number }>(undefined);
  const setClamped = (scale: number, x: number, y: number): void => {
    const maxOffset = (scale - 1) / 2;
    setView({ scale, x: clamp(x, -maxOffset, maxOffset), y: clamp(y, -maxOffset, maxOffset) });
  };
  return {
    scale: view.scale,
    by: (factor) => {
      const scale = clamp(view.scale * factor, 1, MAX_ZOOM);
      setClamped(scale, (view.x * scale) / view.scale, (view.y * scale) / view.scale);
    },
    zoomStyle: { scale: view.scale, translate: `${percent(view.x)} ${percent(view.y)}` },
    drag: {
      onPointerDown: ({ currentTarget, target, pointerId, clientX, clientY }) => {
        if (view.scale === 1 || target instanceof HTMLButtonElement) return;
        currentTarget.setPointerCapture(pointerId);
        dragOrigin.current = {
          x: clientX / currentTarget.clientWidth - view.x,
          y: clientY / currentTarget.clientHeight - view.y,
        };
      },
      onPointerMove: ({ currentTarget, pointerId, clientX, clientY }) => {
        if (!dragOrigin.current || !currentTarget.hasPointerCapture(pointerId)) return;
        const { clientWidth, clientHeight } = currentTarget;
        setClamped(
          view.scale,
          clientX / clientWidth - dragOrigin.current.x,
          clientY / clientHeight - dragOrigin.current.y,
        );
      },
    },
  };
}
