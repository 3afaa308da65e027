/** Over every frame with the first figure in the room: the shares in which it was in the middle half, and in view. */
export function score(frames) {
  const places = frames.filter(({ places }) => places.length > 0).map(({ places }) => Math.abs(places[0]));
  const shareWithin = (reach) => places.filter((place) => place <= reach).length / places.length;
  return { middle: shareWithin(0.25), inView: shareWithin(0.5) };
}

/** How many times the flag went from false to true. */
export function intervalsWhere(flags) {
  return flags.filter((flag, index) => flag && !flags[index - 1]).length;
}
