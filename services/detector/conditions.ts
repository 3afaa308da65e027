import type { CameraContext } from "#lib/site/camera";
import { ConditionReporter, type RaiseOptions } from "#lib/site/condition-reporter";
import type { Analysis, Detector } from "./detector.ts";
import { FALLBACK_TEXTS, type Intrusion, type PersonVerifier } from "./person/verifier.ts";
import { type DetectorAlarm, type DetectorStateStore, detectorStateStore } from "./state-store.ts";
import type { Tampering } from "./tamper/block-correlation.ts";

const TAMPER_TEXTS: Record<Tampering, string> = {
  covered: "The lens is covered",
  blurred: "The picture has lost its focus",
  turned: "The camera no longer shows the same view",
};

const BLACK_TEXT =
  "The picture is black, so only an intruder with a torch would be seen. Leave a light on or fit an infrared lamp, and check the lens";

function textOf({ verification, isRecordOnly, fallback }: Intrusion): string {
  if (verification === "person") return "A person is in view";
  if (fallback) return `Alarming on motion: ${FALLBACK_TEXTS[fallback]}`;
  return isRecordOnly ? "Movement, with no person seen" : "Someone is in view";
}

type Reporters = Record<DetectorAlarm | "black", ConditionReporter>;

/** The conditions that one camera's detector raises, and the state that lets a later process clear them. */
export class CameraConditions {
  readonly #camera: CameraContext;
  readonly #detector: Detector;
  readonly #reporters: Reporters;
  readonly #states: DetectorStateStore;

  static async open(camera: CameraContext, detector: Detector): Promise<CameraConditions> {
    // The gateway reports a camera's own `equipment` faults under its id, and a source has one condition of a kind.
    const lighting = { site: camera.site.id, source: `${camera.id.slice(0, 57)}-light`, camera: camera.id };
    const [intrusion, tamper, black] = await Promise.all([
      camera.reporter("intrusion"),
      camera.reporter("tamper"),
      ConditionReporter.open({ ...lighting, kind: "equipment" }, camera),
    ]);
    return new CameraConditions(camera, detector, { intrusion, tamper, black });
  }

  private constructor(camera: CameraContext, detector: Detector, reporters: Reporters) {
    this.#camera = camera;
    this.#detector = detector;
    this.#reporters = reporters;
    this.#states = detectorStateStore(camera);
  }

  /** Takes over what an earlier process left standing. */
  async resume(verifier: PersonVerifier): Promise<void> {
    const { intrusion, tamper, black } = this.#reporters;
    const { standing } = intrusion;
    // A panning camera has turned since the intrusion began, so its stored background is of no use.
    if (standing)
      this.#detector.resumeIntrusion(this.#camera.pan ? undefined : (await this.#states.load("intrusion"))?.room);
    if (standing && !standing.isRecordOnly) verifier.resume(standing.verification === "person");
    if (tamper.isStanding) this.#detector.resumeTampering((await this.#states.load("tamper"))?.view);
    if (black.isStanding) this.#detector.resumeBlack();
  }

  reportIntrusion(intrusion: Intrusion | undefined): void {
    this.#report("intrusion", intrusion && textOf(intrusion), intrusion);
  }

  reportView({ tampering, isBlack }: Analysis): void {
    this.#report("tamper", tampering && TAMPER_TEXTS[tampering]);
    if (isBlack) this.#reporters.black.raise(BLACK_TEXT, { isMuted: this.#camera.site.arming() === "maintenance" });
    else this.#reporters.black.clear();
  }

  /** Raises the condition with this text, or clears it if there is none. */
  #report(kind: DetectorAlarm, text: string | undefined, options: RaiseOptions = {}): void {
    const reporter = this.#reporters[kind];
    const wasStanding = reporter.isStanding;
    if (!text) reporter.clear();
    else if (this.#camera.site.arming() !== "maintenance") reporter.raise(text, options);
    else reporter.raise(text, { ...options, isMuted: true, isRecordOnly: false });
    // The state is stored after the condition, so that it never delays the alarm.
    if (text && !wasStanding) {
      const { state } = this.#detector;
      void reporter.written.then(() => this.#states.save(kind, state));
    }
  }
}
