import type { Bus } from "#lib/bus/bus";
import { latestSighting, reducedPictures, sightings } from "#lib/bus/subjects/cameras";
import { panState } from "#lib/bus/subjects/pan";
import { pictureSettings } from "#lib/settings/picture";
import type { Camera } from "#lib/site/camera";
import { every } from "#lib/stop";
import { monotonicMs } from "#lib/time/clock";
import type { ReducedPicture } from "#proto/capture";
import { Sighting } from "#proto/detection";
import { CELLS, COLUMNS } from "./cells/kernel.ts";
import { type Analysis, Detector } from "./detector.ts";
import type { Pan } from "./view/compass.ts";
import type { Tampering } from "./view/likeness.ts";

/** With no picture for this long, nothing is known of the room any more; video loss stands in for the rest. */
const BLIND_MS = 60_000;

const TAMPER_TEXTS: Record<Tampering, string> = {
  covered: "The lens is covered, or the room is pitch dark",
  blurred: "The picture has lost its focus",
  turned: "The camera no longer shows the same view",
};

/** Joins one camera's detector to the bus, the settings and the site's conditions. */
export async function watchCamera(bus: Bus, camera: Camera): Promise<void> {
  const { address, onStop } = camera;
  const [intrusion, tamper] = await Promise.all([camera.reporter("intrusion"), camera.reporter("tamper")]);
  const detector = new Detector(camera.settings());
  if (intrusion.isStanding) detector.resumeVisit();
  let framing = framingOf(camera);
  let pan: Pan | undefined = camera.pan && { isPanning: false };
  let analysis: Analysis | undefined;
  let sighting = Sighting.create();
  let heardAtMs = monotonicMs();

  function report(): void {
    const arming = camera.arming();
    const isMuted = camera.site.arming() === "maintenance";
    if (arming === "disarmed") intrusion.clear();
    // Until the first picture, what an earlier process left standing stays as it is.
    if (!analysis) return;
    if (analysis.isIntrusion && arming !== "disarmed") intrusion.raise("Someone is in view", { isMuted });
    else intrusion.clear();
    if (analysis.tampering) tamper.raise(TAMPER_TEXTS[analysis.tampering], { isMuted });
    else tamper.clear();
  }

  function analyse({ pixels, width, height: _, ...stamps }: ReducedPicture): void {
    if (width !== COLUMNS || pixels.length !== CELLS) {
      camera.countDrop("wrong-size");
      return;
    }
    heardAtMs = monotonicMs();
    analysis = detector.analyse({ pixels, atMs: stamps.monotonicMs, pan });
    camera.tally.framesAnalysed++;
    report();
    const { targets, viewOffset, isViewUnknown } = analysis;
    const isNews = targets.length > 0 || sighting.targets.length > 0 || pan !== undefined;
    sighting = { ...stamps, targets, viewOffset, isViewUnknown };
    if (isNews) bus.publish(sightings, address, sighting);
  }

  function applySettings(): void {
    detector.configure(camera.settings());
    if (framingOf(camera) !== framing) detector.expectNewPicture();
    framing = framingOf(camera);
    report();
  }

  function reportOrGiveUp(): void {
    if (monotonicMs() - heardAtMs > BLIND_MS) {
      analysis = { targets: [], isIntrusion: false, tampering: undefined, viewOffset: 0, isViewUnknown: true };
      sighting = { ...sighting, targets: [] };
    }
    report();
  }

  onStop(bus.subscribe(reducedPictures, address, analyse));
  onStop(bus.serve(latestSighting, address, () => sighting));
  onStop(camera.site.settings.onChange(applySettings));
  onStop(every(1000, reportOrGiveUp));
  if (!pan) return;
  onStop(
    bus.subscribe(panState, address, ({ isPanning, viewOffset }) => {
      pan = { isPanning, expectedOffset: viewOffset };
    }),
  );
}

function framingOf(camera: Camera): string {
  return JSON.stringify(Object.entries(camera.settings()).filter(([key]) => key in pictureSettings));
}
