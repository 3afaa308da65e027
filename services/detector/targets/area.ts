/** A rectangle in cells; `right` and `bottom` are just outside it. */
export type Area = { left: number; top: number; right: number; bottom: number };

export const widthOf = ({ left, right }: Area): number => right - left;
export const heightOf = ({ top, bottom }: Area): number => bottom - top;

/** The distance between two areas from side to side; negative where they overlap. */
export const gapAcross = (a: Area, b: Area): number => Math.max(a.left, b.left) - Math.min(a.right, b.right);
export const gapDown = (a: Area, b: Area): number => Math.max(a.top, b.top) - Math.min(a.bottom, b.bottom);

export function stretchOver(area: Area, left: number, top: number, right: number, bottom: number): void {
  area.left = Math.min(area.left, left);
  area.top = Math.min(area.top, top);
  area.right = Math.max(area.right, right);
  area.bottom = Math.max(area.bottom, bottom);
}

/** How far a part sticks out of a whole, on the side where it does so most. */
export function reachBeyond(part: Area, whole: Area): number {
  return Math.max(whole.left - part.left, part.right - whole.right, whole.top - part.top, part.bottom - whole.bottom);
}
