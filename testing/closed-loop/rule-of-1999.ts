import { createRoom } from "#simulator/room";

/** Ten of the QuickCam's 64 levels. */
const CHANGED_GREYS = 40;
const LEAD_PIXELS = 40;
const HEAD_SETTLES_MS = 300;

/**
 * The first SIORE tracker (Mezzari, 1999): move once towards the half of the picture in which more pixels changed.
 * The paper gives no step angle, and nothing on the camera's own movement; `waitsForRest` adds the plain cure.
 */
export function ruleOf1999(figures, { seed, stepDegrees, waitsForRest }) {
  let [degrees, previous, id] = [0, undefined, 0];
  let restsAtMs = 0;
  const scene = createRoom({ seed, figures, panDegrees: () => degrees });
  return {
    detect(exposure) {
      degrees = exposure.degrees;
      const { width, pixels } = scene.render(exposure.atMs);
      let rightLead = 0;
      for (let at = 0; previous && at < pixels.length; at++) {
        if (Math.abs(pixels[at] - previous[at]) > CHANGED_GREYS) rightLead += at % width < width / 2 ? -1 : 1;
      }
      previous = waitsForRest && exposure.atMs < restsAtMs ? undefined : pixels;
      return { rightLead, atMs: exposure.atMs };
    },
    steer({ rightLead, atMs }, motor) {
      if (Math.abs(rightLead) <= LEAD_PIXELS) return;
      motor.send({ id: ++id, turnToDegrees: motor.degrees + Math.sign(rightLead) * stepDegrees });
      restsAtMs = atMs + HEAD_SETTLES_MS + (stepDegrees / 40) * 1000;
      if (waitsForRest) previous = undefined;
    },
  };
}
