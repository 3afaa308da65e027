import { reducePicture } from "#lib/media/reduce";
import { Detector } from "#services/detector/detector";
import { createRoom } from "#simulator/room";

/** The real detector, on pictures of the room. */
export function realDetector(figures, room = {}, detector = new Detector()) {
  let degrees = 0;
  const scene = createRoom({ ...room, figures, panDegrees: () => degrees });
  return (shot, atMs, { isPanning, viewOffset: expectedOffset }) => {
    degrees = shot.degrees;
    const { pixels } = reducePicture(scene.render(shot.atMs));
    return detector.analyse({ pixels, atMs, pan: { isPanning, expectedOffset } });
  };
}
