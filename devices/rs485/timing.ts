import type { SiteDevices } from "#lib/contracts/config/devices";
import { wireTimeMs } from "../common/serial-line.ts";
import { busesOf, nodesOf } from "./config.ts";
import { formats } from "./wire.ts";

/** The detector needs 0.3 frames a second. */
const MAX_ROUND_MS = 1000 / 0.3;

type BusTiming = { bus: string; cameraCount: number; roundMs: number; warnings: string[] };

/** The lines that `vigia check` prints: each bus's polling cycle, and its warnings. */
export function describeBusTimings(site: SiteDevices): string[] {
  return estimateBusTimings(site).flatMap(({ bus, cameraCount, roundMs, warnings }) => [
    `Bus ${bus}: ${cameraCount === 1 ? "1 camera" : `${cameraCount} cameras`}, round time ${(roundMs / 1000).toFixed(2)} s.`,
    ...warnings.map((warning) => `Warning: bus ${bus} is ${warning}`),
  ]);
}

/** What the wire allows on each bus that has cameras. A camera that is slow to answer only adds to the round. */
function estimateBusTimings(site: SiteDevices): BusTiming[] {
  return Object.entries(busesOf(site)).flatMap(([bus, { baud }]) => {
    const nodes = nodesOf(site).filter((node) => node.kind === "cameras" && node.bus === bus);
    if (nodes.length === 0) return [];
    const roundMs = Math.round(
      nodes.reduce((sum, { format }) => sum + wireTimeMs(formats[format].sizeBytes + 4, baud), 0),
    );
    const warnings: string[] = [];
    if (roundMs > MAX_ROUND_MS) {
      warnings.push(
        `too slow to detect on: each camera gives a frame every ${(roundMs / 1000).toFixed(1)} s, and the detector ` +
          `needs one every ${(MAX_ROUND_MS / 1000).toFixed(1)} s. Spread the cameras over more buses.`,
      );
    }
    if (nodes.length > 1) {
      const risk = nodes.some(({ format }) => format === "gray8") ? "open" : "open, though less so at 1 bit,";
      warnings.push(
        `${risk} to the false-trigger hazard: a camera can take another's pixels for a request and talk over it, ` +
          "and a frame damaged by such a collision is not detected on. The only full cure is one camera per bus.",
      );
    }
    return [{ bus, cameraCount: nodes.length, roundMs, warnings }];
  });
}
