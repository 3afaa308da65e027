import { pictureSettings } from "#lib/contracts/settings/camera";
import { recentSightings } from "#lib/contracts/subjects/archive";
import { latestSighting, panState, reducedPictures, sightings } from "#lib/contracts/subjects/devices";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import type { Camera } from "#lib/site/camera";
import type { ReducedPicture } from "#proto/capture";
import { Sighting } from "#proto/detection";
import { CELLS, COLUMNS } from "./cells/kernel.ts";
import { type Analysis, BLIND_MS, Detector } from "./detector.ts";
import { memoryStore, type Occasion } from "./memory-store.ts";
import type { Tampering } from "./view/likeness.ts";
import type { Pan } from "./view/pan-estimator.ts";

/** For the outlines in the footage from before an alarm, and for its first key picture. */
const SIGHTINGS_KEPT = 64;

const TAMPER_TEXTS: Record<Tampering, string> = {
  covered: "The lens is covered, or the room is pitch dark",
  blurred: "The picture has lost its focus",
  turned: "The camera no longer shows the same view",
};

/** Joins one camera's detector to the bus, the settings and the site's conditions. */
export async function watchCamera(camera: Camera): Promise<void> {
  const { bus, address, onStop } = camera;
  const [intrusion, tamper] = await Promise.all([camera.reporter("intrusion"), camera.reporter("tamper")]);
  const reporters = { intrusion, tamper };
  const memories = memoryStore(camera);
  const detector = new Detector(camera.settings());
  // A camera that pans has turned since the visit began, so the room that it saw then is of no use.
  if (intrusion.isStanding) detector.resumeVisit(camera.pan ? undefined : (await memories.load("intrusion"))?.room);
  if (tamper.isStanding) detector.resumeTampering((await memories.load("tamper"))?.view);
  let framing = framingOf(camera);
  let pan: Pan | undefined = camera.pan && { isPanning: false };
  let analysis: Analysis | undefined;
  let sighting = Sighting.create();
  const recent: Sighting[] = [];
  let heardAtMs = monotonicMs();

  /** With no text, the condition is over. */
  function tell(occasion: Occasion, text: string | undefined): void {
    const reporter = reporters[occasion];
    const wasStanding = reporter.isStanding;
    if (text) reporter.raise(text, { isMuted: camera.site.arming() === "maintenance" });
    else reporter.clear();
    // After the condition, which must not wait behind it.
    if (text && !wasStanding) {
      const { memory } = detector;
      void reporter.written.then(() => memories.save(occasion, memory));
    }
  }

  function report(): void {
    const isArmed = camera.arming() !== "disarmed";
    if (!isArmed) intrusion.clear();
    // Until the first picture, what an earlier process left standing stays as it is.
    if (!analysis) return;
    tell("intrusion", analysis.isIntrusion && isArmed ? "Someone is in view" : undefined);
    tell("tamper", analysis.tampering && TAMPER_TEXTS[analysis.tampering]);
  }

  function analyse(picture: ReducedPicture): void {
    const { pixels, width, sequence, capturedAtMs } = picture;
    if (width !== COLUMNS || pixels.length !== CELLS) {
      camera.countDrop("wrong-size");
      return;
    }
    heardAtMs = monotonicMs();
    analysis = detector.analyse({ pixels, atMs: picture.monotonicMs, pan });
    camera.stats.framesAnalysed++;
    report();
    const { targets, viewOffset, isViewUnknown } = analysis;
    const isNews = targets.length > 0 || sighting.targets.length > 0 || pan !== undefined;
    sighting = { sequence, capturedAtMs, monotonicMs: picture.monotonicMs, targets, viewOffset, isViewUnknown };
    if (isNews) bus.publish(sightings, address, sighting);
    if (targets.length > 0 && recent.push(sighting) > SIGHTINGS_KEPT) recent.shift();
  }

  function applySettings(): void {
    detector.configure(camera.settings());
    if (framingOf(camera) !== framing) detector.expectNewPicture();
    framing = framingOf(camera);
    report();
  }

  /** Without pictures nothing could ever clear. Video loss stands in for what is given up. */
  function reportOrGiveUp(): void {
    if (monotonicMs() - heardAtMs > BLIND_MS) {
      analysis = { targets: [], isIntrusion: false, tampering: undefined, viewOffset: 0, isViewUnknown: true };
      sighting = { ...sighting, targets: [] };
    }
    report();
  }

  onStop(bus.subscribe(reducedPictures, address, analyse));
  onStop(bus.serve(latestSighting, address, () => sighting));
  onStop(bus.serve(recentSightings, address, () => ({ sightings: recent })));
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
