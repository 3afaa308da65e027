import { ApiError, api } from "../api/client.ts";
import { type Cell, cell } from "../ui/cell.ts";
import { type Part, PartReader } from "./multipart.ts";

const RETRY_AFTER_MS = 1500;
/** siore speaks of every camera within 20 s, if only to say why there is no picture. */
const SILENCE_MS = 30_000;
const RATE_OVER_FRAMES = 10;

export type LivePicture = {
  jpeg: Blob;
  bitmap: ImageBitmap;
  capturedAt: string;
  /** By `performance.now()`. */
  arrivedAtMs: number;
  /** Of the pictures that reach this browser. Zero at first. */
  fps: number;
};

/** With a fault, the picture is the last one before it. */
export type Sight = { picture?: LivePicture; fault?: string };

class Channel {
  readonly sight = cell<Sight>({});
  #capturesMs: number[] = [];
  #isDecoding = false;
  #newest: Part | undefined;

  /** A pause in watching is no sign of a slow camera. */
  forgetRate(): void {
    this.#capturesMs = [];
  }

  fail(fault: string): void {
    this.forgetRate();
    this.#newest = undefined;
    this.sight.set({ ...this.sight.get(), fault });
  }

  /** Pictures that come while one is being decoded give way to the newest. */
  async take(part: Part): Promise<void> {
    this.#newest = part;
    if (this.#isDecoding) return;
    this.#isDecoding = true;
    for (let next: Part | undefined = part; next; next = this.#newest) {
      this.#newest = undefined;
      await this.#show(next).catch(() => this.fail("The camera's picture is damaged."));
    }
    this.#isDecoding = false;
  }

  async #show({ headers, body }: Part): Promise<void> {
    const capturedAt = headers.get("x-captured-at");
    if (!capturedAt) return this.fail(new TextDecoder().decode(body));
    const jpeg = new Blob([body], { type: "image/jpeg" });
    const bitmap = await createImageBitmap(jpeg);
    const arrivedAtMs = performance.now();
    const capturedAtMs = Date.parse(capturedAt);
    const spanMs = capturedAtMs - (this.#capturesMs[0] ?? capturedAtMs);
    const fps = spanMs > 0 ? (1000 * this.#capturesMs.length) / spanMs : 0;
    this.#capturesMs = [...this.#capturesMs, capturedAtMs].slice(-RATE_OVER_FRAMES);
    const before = this.sight.get().picture;
    this.sight.set({ picture: { jpeg, bitmap, capturedAt, arrivedAtMs, fps } });
    // The collector does not see a bitmap's pixels, so it would let gigabytes pile up.
    before?.bitmap.close();
  }
}

/** Any number of a site's cameras, on one connection. */
export class LiveStream {
  readonly #site: string;
  readonly #channels: Map<string, Channel>;

  constructor(site: string, cameras: string[]) {
    this.#site = site;
    this.#channels = new Map(cameras.map((camera) => [camera, new Channel()]));
  }

  sightOf(camera: string): Cell<Sight> {
    return (this.#channels.get(camera) as Channel).sight;
  }

  /** Connects again after every failure, until `signal` aborts. */
  async run(signal: AbortSignal): Promise<void> {
    for (const channel of this.#channels.values()) channel.forgetRate();
    while (!signal.aborted) {
      const fault = await this.#read(signal).then(
        () => "The centre ended the stream.",
        (error: Error) => (error instanceof ApiError ? error.message : "The connection to the centre broke."),
      );
      if (signal.aborted) return;
      for (const channel of this.#channels.values()) channel.fail(fault);
      await new Promise((resolve) => setTimeout(resolve, RETRY_AFTER_MS));
    }
  }

  async #read(ended: AbortSignal): Promise<void> {
    const connection = new AbortController();
    const hangUp = (): void => connection.abort();
    ended.addEventListener("abort", hangUp, { signal: connection.signal });
    let watchdog = setTimeout(hangUp, SILENCE_MS);
    try {
      const params = { path: { site: this.#site }, query: { cameras: [...this.#channels.keys()].join() } };
      const reply = await api.GET("/api/v1/sites/{site}/live", {
        params,
        signal: connection.signal,
        parseAs: "stream",
      });
      const [chunks, parts] = [reply.data?.getReader(), new PartReader()];
      for (let chunk = await chunks?.read(); chunk?.value; chunk = await chunks?.read()) {
        clearTimeout(watchdog);
        watchdog = setTimeout(hangUp, SILENCE_MS);
        for (const part of parts.read(chunk.value))
          void this.#channels.get(part.headers.get("x-camera") ?? "")?.take(part);
      }
    } finally {
      clearTimeout(watchdog);
      hangUp();
    }
  }
}
