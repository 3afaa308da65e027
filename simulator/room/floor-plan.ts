import { between, seededRandom } from "../random.ts";
import { cabinetSide, distributionFrame, door, rack, type Texture, wall } from "./surfaces.ts";

/** Metres to the right of the camera, and ahead of it. */
export type FloorPoint = readonly [right: number, ahead: number];

/** An upright rectangle that stands on the floor. */
export type Panel = { from: FloorPoint; to: FloorPoint; heightM: number; texture: Texture };

export type Lamp = { place: FloorPoint; heightM: number; periodMs: number };

export type FloorPlan = { seed: number; panels: Panel[]; lamps: Lamp[] };

export const CEILING_M = 3.1;
const BAY_WIDTH_M = 0.72;

/** A hall with rows of equipment along its walls, all more than 4.5 m from the camera. */
export function generateFloorPlan(seed: number): FloorPlan {
  const plan: FloorPlan = { seed, panels: [], lamps: [] };
  const turn = between(0.25, 0.5, seededRandom(seed, 1)) * (seed % 2 ? 1 : -1);
  for (let side = 0; side < 4; side++) {
    const bearing = turn + (side * Math.PI) / 2;
    const place = (along: number, away: number): FloorPoint => [
      along * Math.cos(bearing) + away * Math.sin(bearing),
      away * Math.cos(bearing) - along * Math.sin(bearing),
    ];
    furnishWall(plan, seed * 4 + side, place);
  }
  return plan;
}

function furnishWall(
  { panels, lamps }: FloorPlan,
  seed: number,
  place: (along: number, away: number) => FloorPoint,
): void {
  const [wallM, frontM] = [6.6, 5.7];
  panels.push({ from: place(-wallM, wallM), to: place(wallM, wallM), heightM: CEILING_M, texture: wall(seed) });
  const doorBay = 5 + Math.floor(seededRandom(seed, 2) * 4);
  for (let bay = 0; bay < 15; bay++) {
    const left = -5.4 + bay * BAY_WIDTH_M;
    const right = left + BAY_WIDTH_M - 0.02;
    const id = seed * 16 + bay;
    if (bay === doorBay) {
      const doorM = wallM - 0.02;
      panels.push({ from: place(left + 0.2, doorM), to: place(left + 1.15, doorM), heightM: 2.1, texture: door });
    }
    if (bay === doorBay || bay === doorBay + 1 || seededRandom(id, 3) < 0.1) continue;
    const isRack = seededRandom(id, 4) < 0.78;
    const heightM = isRack ? 2.2 : 2.4;
    const texture = isRack ? rack(id) : distributionFrame(id);
    panels.push({ from: place(left, frontM), to: place(right, frontM), heightM, texture });
    for (const along of [left, right]) {
      panels.push({ from: place(along, frontM), to: place(along, wallM), heightM, texture: cabinetSide });
    }
    for (let lamp = 0; isRack && lamp < 5; lamp++) {
      lamps.push({
        place: place(between(left + 0.1, right - 0.1, seededRandom(id, 5, lamp)), frontM),
        heightM: between(0.7, 2.05, seededRandom(id, 6, lamp)),
        periodMs: between(300, 3000, seededRandom(id, 7, lamp)),
      });
    }
  }
}
