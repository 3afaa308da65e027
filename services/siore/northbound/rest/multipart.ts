import type { Response } from "express";
import { isoTime } from "../../core/fields.ts";
import type { VideoFragment } from "../../media/live/live-video.ts";
import type { LiveUpdate } from "../../media/live/live-views.ts";

const BOUNDARY = "vigia-frame";
const MAX_UNSENT_VIDEO_BYTES = 32 * 2 ** 20;

/** Live pictures as MJPEG. A slow viewer gets each camera's newest picture and misses those between. */
export class MultipartStream {
  readonly #response: Response;
  readonly #unsent = new Map<string, LiveUpdate>();

  constructor(response: Response, type: string) {
    this.#response = response;
    response.set({ "content-type": `${type}; boundary=${BOUNDARY}`, "x-accel-buffering": "no" });
    response.on("drain", () => this.#flush());
    response.write(`--${BOUNDARY}\r\n`);
  }

  send(camera: string, update: LiveUpdate): void {
    this.#unsent.set(camera, update);
    this.#flush();
  }

  /** No fragment can be missed, so a viewer who falls far behind is cut off. */
  sendVideo(camera: string, { start, data, capturedAtMs, videoMs }: VideoFragment): void {
    this.#unsent.delete(camera);
    if (this.#response.writableLength > MAX_UNSENT_VIDEO_BYTES) this.#response.destroy();
    if (this.#response.destroyed || this.#response.writableEnded) return;
    const headers = [`X-Captured-At: ${isoTime(capturedAtMs)}`, `X-Video-Ms: ${Math.round(videoMs)}`];
    const body = start ? Buffer.concat([start.header, data]) : data;
    this.#response.write(framed(start?.type ?? "video/iso.segment", camera, headers, body));
  }

  #flush(): void {
    for (const [camera, update] of this.#unsent) {
      if (this.#response.writableNeedDrain || this.#response.writableEnded) return;
      this.#unsent.delete(camera);
      this.#response.write(partOf(camera, update));
    }
  }
}

function partOf(camera: string, update: LiveUpdate): Buffer {
  if ("fault" in update) return framed("text/plain; charset=utf-8", camera, [], Buffer.from(update.fault));
  const { capturedAtMs, data } = update.picture;
  return framed("image/jpeg", camera, [`X-Captured-At: ${isoTime(capturedAtMs)}`], data);
}

function framed(type: string, camera: string, more: string[], body: Uint8Array): Buffer {
  const headers = [`Content-Type: ${type}`, `Content-Length: ${body.length}`, `X-Camera: ${camera}`, ...more];
  // Browsers show a picture only once the boundary after it has come, so it goes out at once.
  return Buffer.concat([Buffer.from(`${headers.join("\r\n")}\r\n\r\n`), body, Buffer.from(`\r\n--${BOUNDARY}\r\n`)]);
}
