import { pictureSettings } from "#lib/contracts/settings/camera";
import { recentSightings } from "#lib/contracts/subjects/archive";
import { latestSighting, panState, reducedPictures, sightings } from "#lib/contracts/subjects/devices";
import type { Start } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { forEachCamera } from "#lib/pool/for-each-camera";
import type { CameraContext } from "#lib/site/camera";
import type { ReducedPicture } from "#proto/capture";
import { Sighting } from "#proto/detection";
import { type Analysis, BLIND_MS, Detector } from "./detector.ts";
import { CELLS, COLUMNS } from "./kernel.ts";
import type { PanHint } from "./pan/pan-estimator.ts";
import { type DetectorAlarm, detectorStateStore } from "./state-store.ts";
import type { Tampering } from "./tamper/block-correlation.ts";

/** Recent sightings are kept for the boxes in a recording's pre-roll, and for its first key picture. */
const MAX_RECENT_SIGHTINGS = 64;

const TAMPER_TEXTS: Record<Tampering, string> = {
  covered: "The lens is covered, or the room is pitch dark",
  blurred: "The picture has lost its focus",
  turned: "The camera no longer shows the same view",
};

/** Connects one camera's detector to the bus, the settings and the site's conditions. */
async function runCameraDetector(camera: CameraContext): Promise<void> {
  const { bus, address, onStop } = camera;
  const [intrusion, tamper] = await Promise.all([camera.reporter("intrusion"), camera.reporter("tamper")]);
  const reporters = { intrusion, tamper };
  const states = detectorStateStore(camera);
  const detector = new Detector(camera.settings());
  // A panning camera has turned since the intrusion began, so its stored background is of no use.
  if (intrusion.isStanding) detector.resumeIntrusion(camera.pan ? undefined : (await states.load("intrusion"))?.room);
  if (tamper.isStanding) detector.resumeTampering((await states.load("tamper"))?.view);
  let framing = framingOf(camera);
  let pan: PanHint | undefined = camera.pan && { isPanning: false };
  let analysis: Analysis | undefined;
  let sighting = Sighting.create();
  const recent: Sighting[] = [];
  let lastPictureAtMs = monotonicMs();

  /** Raises the condition with this text, or clears it if there is none. */
  function setCondition(kind: DetectorAlarm, text: string | undefined): void {
    const reporter = reporters[kind];
    const wasStanding = reporter.isStanding;
    if (text) reporter.raise(text, { isMuted: camera.site.arming() === "maintenance" });
    else reporter.clear();
    // The state is stored after the condition, so that it never delays the alarm.
    if (text && !wasStanding) {
      const { state } = detector;
      void reporter.written.then(() => states.save(kind, state));
    }
  }

  function report(): void {
    const isArmed = camera.arming() !== "disarmed";
    if (!isArmed) intrusion.clear();
    // Until the first picture, what an earlier process left standing stays as it is.
    if (!analysis) return;
    setCondition("intrusion", analysis.isIntrusion && isArmed ? "Someone is in view" : undefined);
    setCondition("tamper", analysis.tampering && TAMPER_TEXTS[analysis.tampering]);
  }

  function analyse(picture: ReducedPicture): void {
    const { pixels, width, sequence, capturedAtMs } = picture;
    if (width !== COLUMNS || pixels.length !== CELLS) {
      camera.countDrop("wrong-size");
      return;
    }
    lastPictureAtMs = monotonicMs();
    analysis = detector.analyse({ pixels, atMs: picture.monotonicMs, pan });
    camera.stats.framesAnalysed++;
    report();
    const { targets, viewOffset, isViewUnknown } = analysis;
    const shouldPublish = targets.length > 0 || sighting.targets.length > 0 || pan !== undefined;
    sighting = { sequence, capturedAtMs, monotonicMs: picture.monotonicMs, targets, viewOffset, isViewUnknown };
    if (shouldPublish) bus.publish(sightings, address, sighting);
    if (targets.length > 0 && recent.push(sighting) > MAX_RECENT_SIGHTINGS) recent.shift();
  }

  function applySettings(): void {
    detector.configure(camera.settings());
    if (framingOf(camera) !== framing) detector.expectNewPicture();
    framing = framingOf(camera);
    report();
  }

  /** Without pictures nothing could ever clear, so both conditions time out. The video-loss alarm remains. */
  function reportOrTimeOut(): void {
    if (monotonicMs() - lastPictureAtMs > BLIND_MS) {
      analysis = { targets: [], isIntrusion: false, tampering: undefined, viewOffset: 0, isViewUnknown: true };
      sighting = { ...sighting, targets: [] };
    }
    report();
  }

  onStop(bus.subscribe(reducedPictures, address, analyse));
  onStop(bus.serve(latestSighting, address, () => sighting));
  onStop(bus.serve(recentSightings, address, () => ({ sightings: recent })));
  onStop(camera.site.settings.onChange(applySettings));
  onStop(every(1000, reportOrTimeOut));
  if (!pan) return;
  onStop(
    bus.subscribe(panState, address, ({ isPanning, viewOffset }) => {
      pan = { isPanning, expectedOffset: viewOffset };
    }),
  );
}

function framingOf(camera: CameraContext): string {
  return JSON.stringify(Object.entries(camera.settings()).filter(([key]) => key in pictureSettings));
}

export const start: Start = (service) => forEachCamera(service, runCameraDetector);
