import type { Response } from "express";
import { isoTime } from "../../core/fields.ts";
import type { LiveUpdate } from "../../media/live/live-views.ts";

const BOUNDARY = "vigia-frame";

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

  #flush(): void {
    for (const [camera, update] of this.#unsent) {
      if (this.#response.writableNeedDrain || this.#response.writableEnded) return;
      this.#unsent.delete(camera);
      this.#response.write(partOf(camera, update));
    }
  }
}

function partOf(camera: string, update: LiveUpdate): Buffer {
  const body = "fault" in update ? Buffer.from(update.fault) : update.picture.data;
  const headers = [
    `Content-Type: ${"fault" in update ? "text/plain; charset=utf-8" : "image/jpeg"}`,
    `Content-Length: ${body.length}`,
    `X-Camera: ${camera}`,
    ...("fault" in update ? [] : [`X-Captured-At: ${isoTime(update.picture.capturedAtMs)}`]),
  ];
  // Browsers show a picture only once the boundary after it has come, so it goes out at once.
  return Buffer.concat([Buffer.from(`${headers.join("\r\n")}\r\n\r\n`), body, Buffer.from(`\r\n--${BOUNDARY}\r\n`)]);
}
