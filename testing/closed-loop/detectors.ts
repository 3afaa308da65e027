import { tiltAndZoom } from "#devices/common/simulator/ptz-head";
import { reducePicture } from "#lib/media/reduce";
import { Detector } from "#services/detector/detector";
import { seededRandom } from "#simulator/random";
import { createRoom, FIELD_OF_VIEW_DEGREES } from "#simulator/room";

/** The real detector, on pictures of the room. */
export function realDetector(figures, room = {}, detector = new Detector()) {
  let [degrees, aim] = [0, { tiltDegrees: 0, zoom: 1 }];
  const scene = tiltAndZoom(createRoom({ ...room, figures, panDegrees: () => degrees }), () => aim);
  return (exposure, atMs, { isPanning, viewOffset: expectedOffset, isTiltedOrZoomed }) => {
    [degrees, aim] = [exposure.degrees, exposure.aim ?? aim];
    const { pixels } = reducePicture(scene.render(exposure.atMs));
    return detector.analyse({ pixels, atMs, pan: { isPanning, expectedOffset, isTiltedOrZoomed } });
  };
}

const tan = (degrees) => Math.tan((degrees * Math.PI) / 180);

/** Where a bearing falls in the picture, from -0.5 to 0.5 if it is in it. */
export function placeInPicture(bearingDegrees, panDegrees) {
  const off = bearingDegrees - panDegrees;
  return Math.abs(off) < 89 ? tan(off) / tan(FIELD_OF_VIEW_DEGREES / 2) / 2 : off;
}

/** Geometry and a little noise in place of pictures: a hundred times faster, for tests of the policy alone. */
export function idealDetector(figures) {
  return ({ degrees, atMs }) => ({
    viewOffset: degrees / FIELD_OF_VIEW_DEGREES + (seededRandom(atMs) - 0.5) * 0.004,
    isViewUnknown: false,
    targets: figures(atMs)
      .map(({ bearingDegrees, id = 1 }) => ({ id, x: placeInPicture(bearingDegrees, degrees) }))
      .filter(({ x }) => Math.abs(x) < 0.5)
      .map(({ id, x }) => ({
        id,
        box: { x: x + 0.45 + (seededRandom(atMs, id) - 0.5) * 0.03, y: 0.3, width: 0.1, height: 0.6 },
        velocityX: 0,
        isConfirmed: true,
      })),
  });
}
