import type { GreyPicture, Size } from "#lib/media/picture";
import { resample } from "#lib/media/resample";
import type { Scene } from "#simulator/scene";

/** A sensor of a fixed size that films a scene from now on, whatever the scene's own size. */
export function sensorOn(scene: Scene, size: Size): () => GreyPicture {
  const startedMs = performance.now();
  return () => {
    const picture = scene.render(performance.now() - startedMs);
    return picture.width === size.width && picture.height === size.height ? picture : resample(picture, size);
  };
}
