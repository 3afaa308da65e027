import type { HeadOrder, HeadTraits } from "../common/dead-reckoning.ts";
import { wireTimeMs } from "../common/serial-line.ts";
import type { PelcoDConfig } from "./config.ts";
import { encodePelco, PELCO_FRAME_BYTES, PelcoAction } from "./wire.ts";

export function traitsOf({ degreesPerSecond, baud, homePreset }: PelcoDConfig): HeadTraits {
  return {
    degreesPerSecond,
    // No Stop can follow a start sooner than the start takes to cross the wire.
    minMoveMs: wireTimeMs(PELCO_FRAME_BYTES, baud),
    // Nothing acknowledges a Stop, and a lost one would leave the head running.
    stopRepeatsMs: [150, 1000],
    hasStoredHome: homePreset !== undefined,
  };
}

export function encodeOrder({ address, speed, reversed, homePreset = 0 }: PelcoDConfig, order: HeadOrder): Uint8Array {
  const frame = (action: number, data1 = 0, data2 = 0): Uint8Array => encodePelco({ address, action, data1, data2 });
  if (order.kind === "stop") return frame(PelcoAction.stop);
  if (order.kind === "home") return frame(PelcoAction.goToPreset, 0, homePreset);
  const isPositive = order.direction > 0;
  if (order.axis === "zoom") return frame(isPositive ? PelcoAction.zoomIn : PelcoAction.zoomOut);
  if (order.axis === "tilt") return frame(isPositive ? PelcoAction.up : PelcoAction.down, 0, speed);
  return frame(isPositive !== reversed ? PelcoAction.right : PelcoAction.left, speed);
}
