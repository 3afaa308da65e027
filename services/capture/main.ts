// capture decodes each camera's frames for the detector, keeps the pre-roll, serves snapshots and live view, and raises
// video loss. See docs/design/capture.md.
import { crop } from "#lib/contracts/subjects/crops";
import { captureDelay, deviceStatus, frames, picture, recentFrames } from "#lib/contracts/subjects/devices";
import { liveVideo } from "#lib/contracts/subjects/live";
import type { Start } from "#lib/platform/service/service";
import { every } from "#lib/platform/stop";
import { monotonicMs } from "#lib/platform/time";
import { forEachCamera } from "#lib/pool/for-each-camera";
import { ConditionReporter } from "#lib/site/condition-reporter";
import { answerCropRequest } from "./crop.ts";
import { RoundRobinScheduler } from "./decode-queue.ts";
import { CapturePipeline } from "./pipeline.ts";
import { answerLiveVideoRequest } from "./video/live-video.ts";

const TICK_MS = 1000;
const MAX_PRE_ROLL_BYTES = { eachCamera: 64 * 2 ** 20, allCameras: 1024 * 2 ** 20 };
/** The pre-roll is sent in pages of this size, which leaves room on the connection for live frames. */
const MAX_REPLY_BYTES = 2 ** 20;

export const start: Start = async (service) => {
  const pipelines = new Set<CapturePipeline>();
  const scheduler = new RoundRobinScheduler();
  const preRollBytes = (): number =>
    Math.min(MAX_PRE_ROLL_BYTES.eachCamera, MAX_PRE_ROLL_BYTES.allCameras / pipelines.size);

  let tickedAtMs = monotonicMs();
  const tick = (): void => {
    const elapsedMs = monotonicMs() - tickedAtMs;
    tickedAtMs += elapsedMs;
    if (service.bus.isConnected) for (const pipeline of pipelines) pipeline.tick(elapsedMs);
  };
  service.onStop(every(TICK_MS, tick));

  await forEachCamera(service, async (camera) => {
    const { bus, address, onStop } = camera;
    const pipeline = new CapturePipeline({
      bus,
      camera,
      videoLossReporter: await camera.reporter("video-loss"),
      decoderFaultReporter: await ConditionReporter.open(
        { site: address.site, kind: "service-fault", source: `${camera.id}-decoder`, camera: camera.id },
        camera,
      ),
      preRollBytes,
    });
    pipelines.add(pipeline);
    onStop(() => {
      pipelines.delete(pipeline);
      scheduler.cancel(pipeline.decodeNext);
      pipeline.stop();
    });
    onStop(bus.subscribe(deviceStatus, address, (status) => pipeline.onStatus(status)));
    onStop(
      bus.subscribe(frames, address, (frame) => {
        if (pipeline.receive(frame)) scheduler.request(pipeline.decodeNext);
      }),
    );
    // Backpressure: the gateway's probe arrives behind its frames, and it lowers the frame rate if the reply is late.
    onStop(bus.serve(captureDelay, address, () => pipeline.delay));
    onStop(bus.serve(picture, address, (request) => pipeline.answerPictureRequest(request)));
    onStop(bus.serve(liveVideo, address, (request) => answerLiveVideoRequest(pipeline.preRoll.streams, request)));
    onStop(bus.serve(crop, address, (request) => answerCropRequest(pipeline.snapshots.newest, request)));
    onStop(
      bus.serve(recentFrames, address, ({ afterMonotonicMs, afterPosition }) =>
        pipeline.preRoll.after(afterMonotonicMs, MAX_REPLY_BYTES, afterPosition),
      ),
    );
  });
};
