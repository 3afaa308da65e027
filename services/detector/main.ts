import { setImmediate } from "node:timers/promises";
import { pictureSettings } from "#lib/contracts/settings/camera";
import { recentSightings } from "#lib/contracts/subjects/archive";
import { crop } from "#lib/contracts/subjects/crops";
import { latestSighting, panState, reducedPictures, sightings } from "#lib/contracts/subjects/devices";
import { LogThrottle } from "#lib/platform/bus/log-throttle";
import { messageOf } from "#lib/platform/errors";
import type { Start } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { forEachCamera } from "#lib/pool/for-each-camera";
import type { CameraContext } from "#lib/site/camera";
import type { ReducedPicture } from "#proto/capture";
import { Sighting } from "#proto/detection";
import { CameraConditions } from "./conditions.ts";
import { type Analysis, BLIND_MS, Detector } from "./detector.ts";
import { CELLS, COLUMNS } from "./kernel.ts";
import type { PanHint } from "./pan/pan-estimator.ts";
import { PersonModel } from "./person/model.ts";
import { FALLBACK_TEXTS, type Look, PersonVerifier } from "./person/verifier.ts";

/** Recent sightings are kept for the boxes in a recording's pre-roll, and for its first key picture. */
const MAX_RECENT_SIGHTINGS = 64;
const MODEL_WARNING_INTERVAL_MS = 600_000;
/** A tracker that dies during a tilt or zoom must not leave detection suspended. It reports every two seconds. */
const PAN_STATE_TIMEOUT_MS = 7000;

const NOTHING_KNOWN: Analysis = {
  targets: [],
  weakTargets: [],
  isIntrusion: false,
  meanGrey: 0,
  tampering: undefined,
  isBlack: false,
  viewOffset: 0,
  isViewUnknown: true,
};

/** Connects one camera's detector to the bus, the settings, the person model and the site's conditions. */
async function runCameraDetector(camera: CameraContext, model: PersonModel): Promise<void> {
  const { bus, address, onStop } = camera;
  const detector = new Detector(camera.settings());
  const verifier = new PersonVerifier(detector);
  const conditions = await CameraConditions.open(camera, detector);
  await conditions.resume(verifier);
  const modelFailures = new LogThrottle(MODEL_WARNING_INTERVAL_MS, (error) =>
    camera.log.warn(`Cannot look for a person: ${messageOf(error)}`),
  );
  let framing = framingOf(camera);
  // The tracker gives none for an ONVIF camera that turns out to have no head.
  let pan: PanHint | undefined;
  let panAtMs = 0;
  let analysis: Analysis | undefined;
  let sighting = Sighting.create();
  const recent: Sighting[] = [];
  let lastPictureAtMs = monotonicMs();

  const isArmed = (): boolean => camera.arming() !== "disarmed";

  function report(): void {
    if (!isArmed()) verifier.end();
    const { alarmOn } = camera.settings();
    const { expectedFallback } = verifier;
    camera.stats.motionFallback = alarmOn === "person" && expectedFallback ? FALLBACK_TEXTS[expectedFallback] : "";
    // Until the first picture, what an earlier process left standing stays as it is.
    if (analysis || !isArmed()) conditions.reportIntrusion(verifier.intrusion(alarmOn, monotonicMs()));
    if (analysis) conditions.reportView(analysis);
  }

  async function ask(look: Look): Promise<void> {
    try {
      // An alarm that this picture raised goes out first.
      await setImmediate();
      const cropped = await bus.request(crop, address, { target: look.box });
      const people = await model.detect(camera, cropped);
      if (!camera.signal.aborted) verifier.answer(look, people, cropped);
    } catch (error) {
      verifier.fail(look);
      if (!camera.signal.aborted) modelFailures.record(error);
    }
    if (camera.signal.aborted) return;
    // The archive starts a recording as soon as it hears of the person, and asks for the recent sightings at once.
    sighting.bestView = verifier.bestView;
    report();
  }

  function analyse(picture: ReducedPicture): void {
    const { pixels, width, sequence, capturedAtMs } = picture;
    if (width !== COLUMNS || pixels.length !== CELLS) {
      camera.countDrop("wrong-size");
      return;
    }
    lastPictureAtMs = monotonicMs();
    if (pan?.isTiltedOrZoomed && lastPictureAtMs - panAtMs > PAN_STATE_TIMEOUT_MS) pan = { isPanning: false };
    analysis = detector.analyse({ pixels, atMs: picture.monotonicMs, pan });
    const look = isArmed() ? verifier.observe(analysis, lastPictureAtMs) : undefined;
    camera.stats.framesAnalysed++;
    report();
    if (look) void ask(look);
    const { targets, viewOffset, isViewUnknown } = analysis;
    const { bestView } = verifier;
    const isOfInterest = targets.length > 0 || bestView !== undefined;
    const shouldPublish = isOfInterest || sighting.targets.length > 0 || pan !== undefined;
    sighting = {
      sequence,
      capturedAtMs,
      monotonicMs: picture.monotonicMs,
      targets,
      viewOffset,
      isViewUnknown,
      bestView,
    };
    if (shouldPublish) bus.publish(sightings, address, sighting);
    if (isOfInterest && recent.push(sighting) > MAX_RECENT_SIGHTINGS) recent.shift();
  }

  function applySettings(): void {
    detector.configure(camera.settings());
    if (framingOf(camera) !== framing) detector.expectNewPicture();
    framing = framingOf(camera);
    report();
  }

  /** Without pictures nothing could ever clear, so the conditions time out. The video-loss alarm remains. */
  function reportOrTimeOut(): void {
    if (monotonicMs() - lastPictureAtMs > BLIND_MS) {
      analysis = NOTHING_KNOWN;
      verifier.end();
      sighting = { ...sighting, targets: [] };
    }
    report();
  }

  onStop(bus.subscribe(reducedPictures, address, analyse));
  onStop(bus.serve(latestSighting, address, () => sighting));
  onStop(bus.serve(recentSightings, address, () => ({ sightings: recent })));
  onStop(camera.site.settings.onChange(applySettings));
  onStop(every(1000, reportOrTimeOut));
  if (!camera.pan) return;
  onStop(
    bus.subscribe(panState, address, ({ isPanning, viewOffset, isTiltedOrZoomed }) => {
      pan = { isPanning, expectedOffset: viewOffset, isTiltedOrZoomed };
      panAtMs = monotonicMs();
    }),
  );
}

function framingOf(camera: CameraContext): string {
  return JSON.stringify(Object.entries(camera.settings()).filter(([key]) => key in pictureSettings));
}

export const start: Start = (service) => {
  const model = new PersonModel();
  service.onStop(() => model.close());
  return forEachCamera(service, (camera) => runCameraDetector(camera, model));
};
