import type { Response } from "express";
import { isoTime } from "../../core/fields.ts";
import type { LiveNews } from "../../media/live/live-views.ts";

const BOUNDARY = "vigia-frame";

/** Live pictures as MJPEG. A slow viewer gets each camera's newest picture and misses those between. */
export class MultipartStream {
  readonly #response: Response;
  readonly #unsent = new Map<string, LiveNews>();

  constructor(response: Response, type: string) {
    this.#response = response;
    response.set({ "content-type": `${type}; boundary=${BOUNDARY}`, "x-accel-buffering": "no" });
    response.on("drain", () => this.#flush());
    response.write(`--${BOUNDARY}\r\n`);
  }

  send(camera: string, news: LiveNews): void {
    this.#unsent.set(camera, news);
    this.#flush();
  }

  #flush(): void {
    for (const [camera, news] of this.#unsent) {
      if (this.#response.writableNeedDrain || this.#response.writableEnded) return;
      this.#unsent.delete(camera);
      this.#response.write(partOf(camera, news));
    }
  }
}

function partOf(camera: string, news: LiveNews): Buffer {
  const body = "fault" in news ? Buffer.from(news.fault) : news.picture.data;
  const headers = [
    `Content-Type: ${"fault" in news ? "text/plain; charset=utf-8" : "image/jpeg"}`,
    `Content-Length: ${body.length}`,
    `X-Camera: ${camera}`,
    ...("fault" in news ? [] : [`X-Captured-At: ${isoTime(news.picture.capturedAtMs)}`]),
  ];
  // Browsers show a picture only once the boundary after it has come, so it goes out at once.
  return Buffer.concat([Buffer.from(`${headers.join("\r\n")}\r\n\r\n`), body, Buffer.from(`\r\n--${BOUNDARY}\r\n`)]);
}
