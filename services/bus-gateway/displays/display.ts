import { blankOn, type Screen } from "#devices/screen";
import { encodePgm, encodePng } from "#lib/media/encode";
import type { GreyPicture } from "#lib/media/picture";
import { versionOf } from "#lib/platform/content-version";
import { UserError } from "#lib/platform/errors";
import type { Stop } from "#lib/platform/stop";
import { suggest } from "#lib/platform/validation";
import { type DisplayStatus, type ShowReply, ShowRequest } from "#proto/display";
import type { CameraSource } from "../cameras/source.ts";
import { fitTo } from "./compose.ts";
import type { DisplayStore } from "./display-store.ts";
import { latestOf, showLive } from "./live-view.ts";

const MAX_QUEUED_REQUESTS = 8;

/** One display: carries out the operators' requests, in the order in which they came. */
export class Display {
  readonly #screen: Screen;
  readonly #sources: Map<string, CameraSource>;
  readonly #store: DisplayStore;
  #stopLive: Stop | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #queued = 0;
  #shown: Omit<DisplayStatus, "fault"> = { version: versionOf({}) };

  constructor(screen: Screen, sources: Map<string, CameraSource>, store: DisplayStore) {
    this.#screen = screen;
    this.#sources = sources;
    this.#store = store;
  }

  /** Shows what it showed before a restart or, if nobody has chosen anything yet, this camera. */
  resume(camera: string | undefined): Promise<void> {
    return this.#enqueue(async () => {
      const request = (await this.#store.load()) ?? (camera && ShowRequest.create({ camera }));
      if (request) await this.#apply(request, await this.#draw(request));
    });
  }

  /** A request that is refused leaves the display as it was. */
  handle(request: ShowRequest): Promise<ShowReply> {
    if (this.#queued >= MAX_QUEUED_REQUESTS) {
      throw new UserError(
        `${MAX_QUEUED_REQUESTS} requests are waiting for this display. Try again shortly.`,
        "too-many",
      );
    }
    return this.#enqueue(async () => {
      if (request.expected && !request.expected.anyOf.includes(this.#shown.version))
        throw new UserError("The display has been blanked or changed meanwhile, so it was left as it is.", "stale");
      const picture = await this.#draw(request);
      const previewPng = await encodePng(picture);
      if (request.isPreview) return { previewPng, status: undefined };
      await this.#apply(request, picture);
      await this.#store.save({ ...request, picture: request.picture && encodePgm(picture), expected: undefined });
      return { previewPng, status: this.status() };
    });
  }

  status(): DisplayStatus {
    const { camera } = this.#shown;
    const source = camera === undefined ? undefined : this.#sourceOf(camera);
    const isCameraLost = source && !(source.newest && source.isFresh(source.newest.monotonicMs));
    const fault = this.#screen.fault() ?? (isCameraLost ? "The camera gives no picture, so the display is blank." : "");
    return { ...this.#shown, fault };
  }

  /** A projector keeps its last picture, so a live view is wiped first. */
  stop(): Promise<void> {
    return this.#enqueue(async () => {
      if (!this.#stopLive) return;
      await this.#apply(ShowRequest.create(), blankOn(this.#screen.surface));
      await this.#screen.delivered();
    });
  }

  #enqueue<T>(work: () => Promise<T>): Promise<T> {
    this.#queued++;
    const done = this.#last.then(work).finally(() => this.#queued--);
    this.#last = done.catch(() => undefined);
    return done;
  }

  async #draw({ picture, text, camera }: ShowRequest): Promise<GreyPicture> {
    const { surface } = this.#screen;
    // These two load sharp, which is large, and which a display that only shows a camera never needs.
    if (picture) return fitTo(surface, await (await import("./picture-file.ts")).readPictureFile(picture, surface));
    if (text) return (await import("./text.ts")).drawText(surface, text);
    return (camera !== undefined && (await latestOf(this.#sourceOf(camera), surface))) || blankOn(surface);
  }

  async #apply({ camera, text, picture: file }: ShowRequest, picture: GreyPicture): Promise<void> {
    await this.#stopLive?.();
    this.#stopLive = camera === undefined ? undefined : showLive(this.#screen, this.#sourceOf(camera));
    if (camera === undefined) this.#screen.show(picture);
    const content = { camera, text: text || undefined };
    // The version is a hash of the content alone, so it is the same after a restart.
    const version = versionOf({ ...content, pixels: file && Buffer.from(picture.pixels).toString("base64") });
    this.#shown = { ...content, version, isPicture: file && true };
  }

  #sourceOf(camera: string): CameraSource {
    const source = this.#sources.get(camera);
    if (source) return source;
    const name = JSON.stringify(camera.slice(0, 64));
    throw new UserError(
      `This site has no camera ${name}. ${suggest(camera.slice(0, 64), [...this.#sources.keys()])}`,
      "not-found",
    );
  }
}
